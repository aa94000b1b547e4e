package demo

import (
	"crypto/rand"
	"fmt"
	"net"

	"github.com/BurntSushi/toml"

	"modald/internal/config"
)

const anyLoopbackPort = "127.0.0.1:0"

// InfluxDB holds the keys of the config's [influxdb] table.
type InfluxDB struct {
	URL       string `toml:"url"`
	Org       string `toml:"org,omitempty"`
	Bucket    string `toml:"bucket"`
	TokenFile string `toml:"token_file,omitempty"`
}

// configure goes through the config's text, so that the demo gets a user's defaults and checks.
func configure(stateDir string, listen *net.TCPAddr, influx InfluxDB) (*config.Config, error) {
	text := fmt.Appendf(nil, `
name = "demo"
mqtt.listen = %q

[[structure]]
name = %q
topic = %q
channels = [%q, %q, %q]
sample_rate = %d
scale = %g
unit = "m/s²"
temperature_topic = %q
window = %q
every = %q
learn = %q

[http]
listen = %q
`, anyLoopbackPort, structureName, samplesTopic, channels()[0], channels()[1], channels()[2],
		rateHz, 1.0/countsPerMPerS2, temperatureTopic, window, every, learn, listen)
	if !listen.IP.IsLoopback() {
		// A config takes no password in its text; the real one is set below.
		text = append(text, "allow_anonymous = true\n"...)
	}
	if influx.URL != "" {
		table, err := toml.Marshal(map[string]InfluxDB{"influxdb": influx})
		if err != nil {
			return nil, err
		}
		text = append(text, table...)
	}
	c, err := config.Parse(text, ".")
	if err != nil {
		return nil, err
	}
	if c.HTTP.AllowAnonymous {
		c.HTTP.AllowAnonymous, c.HTTP.Password = false, config.Secret(rand.Text())
	}
	c.StateDir = config.Path(stateDir)
	return c, nil
}
