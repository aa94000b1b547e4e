//go:build integration

package grafana

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"modald/internal/base/mqtt/conn"
	"modald/internal/mqtt/publish"
	"modald/internal/sim"
	"modald/test/testbed"
)

const (
	daemonConfig = `
state_dir = "state"
mqtt.listen = %q
http.listen = %q
influxdb = {url = %q, bucket = %q}
[[structure]]
name = "bridge"
topic = "bridge/samples"
temperature_topic = "bridge/air"
channels = ["a", "b", "c", "d"]
sample_rate = 25
window = "5m"
every = "3m"
learn = "90m"
conditions = {traffic = "bridge/traffic"}
unit = "m/s2"
cables.d = {length_m = 100, mass_kg_m = 50}
limits.tilt_change_deg = 1
limits.comfort_m_s2 = 10
model = {kind = "building", storeys_m = [30]}
sensors = {a = {at = [0, 0, 0], direction = "x"}, b = {at = [0, 0, 30], direction = "x"}}
`
	rateHz = 25
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// playBridge publishes what fills every panel: a warming bridge, a machine on it, a stay, a shock, and at last a dead channel.
func playBridge(t *testing.T, broker string) {
	const machineHz, machineMPerS2, deadFrom = 11, 0.01, 150 * time.Minute
	scene := sim.Footbridge(1)
	scene.RateHz, scene.Modes = rateHz, scene.Modes[:3]
	for m := range scene.Modes {
		scene.Modes[m].Shape = append(scene.Modes[m].Shape, 0.1)
	}
	scene.AddStay(3, 100, 50)
	bridge, err := sim.New(scene)
	must(t, err)
	sensors, err := publish.Connect(t.Context(), publish.Config{
		Broker: conn.Settings{Brokers: []string{broker}}, Topic: "bridge/samples", Channels: []string{"a", "b", "c", "d"}, RateHz: rateHz,
	})
	must(t, err)
	for elapsed := time.Duration(0); elapsed < 3*time.Hour; elapsed += time.Minute {
		if bridge.SetLoad(1); elapsed == 2*time.Hour {
			bridge.SetLoad(100)
		}
		block := bridge.Next(60 * rateHz)
		for i := range block[0] {
			block[0][i] += machineMPerS2 * math.Sin(2*math.Pi*machineHz*float64(i)/rateHz)
		}
		if elapsed >= deadFrom {
			clear(block[2])
		}
		must(t, sensors.Temperature(t.Context(), "bridge/air", start.Add(elapsed), elapsed.Hours()))
		must(t, sensors.Temperature(t.Context(), "bridge/traffic", start.Add(elapsed), 20))
		must(t, sensors.Samples(t.Context(), start.Add(elapsed), block))
	}
	must(t, sensors.Close(t.Context()))
}

func TestEveryQueryGetsRowsFromWhatTheDaemonWrites(t *testing.T) {
	db, broker, config := testbed.StartInfluxDB(t, testbed.InfluxDBOptions{}), testbed.FreeAddr(t), filepath.Join(t.TempDir(), "config.toml")
	must(t, os.WriteFile(config, fmt.Appendf(nil, daemonConfig, broker, testbed.FreeAddr(t), db.URL, db.Bucket), 0o600))
	daemon := testbed.StartProcess(t, nil, testbed.Binary(t), "run", "--config", config)
	testbed.Eventually(t, "the subscription", func() bool { return strings.Contains(daemon.Output(), "connected to the broker") })
	playBridge(t, "tcp://"+broker)
	await := func(query string) (rows []testbed.Row) {
		testbed.Eventually(t, query, func() bool {
			rows = db.Query(query)
			return len(rows) > 0
		})
		return rows
	}
	id := await("SELECT id FROM alarm WHERE kind = 'sensor'")[0]["id"].(string)
	must(t, exec.Command(testbed.Binary(t), "ack", id, "--comment", "cable cut", "--config", config).Run())
	await("SELECT comment FROM alarm")

	for _, file := range dashboardFiles {
		board := readDashboard(t, file)
		for _, query := range board.queries(t) {
			query = interpolate(query, []string{"bridge"}, []string{"m1"})
			wantValues(t, query, db.Query(query), "guided", "label")
		}
	}
}
