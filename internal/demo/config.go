package demo

import (
	"crypto/rand"
	"fmt"
	"net"
	"strings"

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

// list spells numbers or plain names as a TOML array.
func list[T string | float64](values []T) string {
	var items []string
	for _, v := range values {
		items = append(items, fmt.Sprintf("%#v", v))
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// configure goes through the config's text, so that the demo gets a user's defaults and checks.
func configure(stateDir string, listen *net.TCPAddr, influx InfluxDB) (*config.Config, error) {
	var sensors strings.Builder
	for i, name := range channels {
		fmt.Fprintf(&sensors, "%s = { at = [%g, 0, 0], direction = \"z\" }\n", name, sensorsM[i])
	}
	text := fmt.Appendf(nil, `
name = "demo"
mqtt.listen = %q

[[structure]]
name = %q
topic = %q
channels = %s
sample_rate = %d
scale = %g
unit = "m/s²"
temperature_topic = %q
window = %q
every = %q
learn = %q
model = { kind = "beam", spans_m = %s }

[structure.sensors]
%s
[http]
listen = %q
`, anyLoopbackPort, structureName, samplesTopic, list(channels),
		rateHz, 1.0/countsPerMPerS2, temperatureTopic, window, every, learn, list(spansM), &sensors, listen)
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
