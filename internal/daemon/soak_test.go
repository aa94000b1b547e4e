//go:build integration

package daemon

import (
	"flag"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"modald/internal/base/mqtt/conn"
	"modald/internal/sim"
	"modald/test/testbed"
)

var soakDays = flag.Int("days", 4, "how many days of samples the soak test sends; at least 4")

// A gauge is flat if its level at the end is within the allowance of its level
// on the second day. The first day fills caches and learns the baseline.
var soakGauges = []struct {
	name            string
	unit, allowance float64
}{
	{"go_goroutines", 1, 0},
	{"process_open_fds", 1, 0},
	{"go_memstats_next_gc_bytes", 1e6, 2.5}, // about twice the live heap, which swings by 1 MB from day to day
	{"process_resident_memory_bytes", 1e6, 10},
}

// TestSoak sends days of weather at full speed. Each day has an impact, a bad
// message, lost samples, a restart of the broker, a reload and a visit to the page.
func TestSoak(t *testing.T) {
	t.Parallel()
	const day, step, soakEvery = 24 * time.Hour, time.Hour, 5 * time.Minute
	broker, db := testbed.StartMosquitto(t, testbed.MosquittoOptions{}), testbed.StartInfluxDB(t, testbed.InfluxDBOptions{})
	tables := "[mqtt.alarms]\n" + strings.NewReplacer("50", "20", `"2m"`, `"10m"`, `"30s"`, `"5m"`).Replace(bridge("north")) +
		"learn = \"1d\"\ntemperature_topic = \"air\"\n"
	p := startProgram(t, brokerTable(broker.URL)+influxTable(db)+tables)
	p.awaitReadyz(http.StatusOK)
	model := sim.Footbridge(1)
	model.RateHz, model.Modes = 20, model.Modes[:3]
	north := newSensors(t, "north", model, func() conn.Settings { return plain(broker.URL) })
	north.block = time.Minute

	levels := make([][]float64, len(soakGauges)) // each day's median
	hourly := make([][]float64, len(soakGauges))
	for elapsed := step; elapsed <= time.Duration(*soakDays)*day; elapsed += step {
		celsius := 12 + 6*math.Sin(2*math.Pi*float64(elapsed)/float64(day))
		send(t, plain(broker.URL), "air", fmt.Sprintf("%.1f", celsius))
		north.SetStiffness(1 - 0.001*(celsius-12))
		north.sendPast(elapsed)
		p.awaitMetric("modald_last_result_timestamp_seconds", float64(epoch.Add(elapsed).Unix()))
		for g, gauge := range soakGauges {
			hourly[g] = append(hourly[g], p.metric(gauge.name)/gauge.unit)
		}
		switch elapsed % day / step {
		case 3:
			north.SetLoad(100)
			north.sendPast(elapsed + north.block)
			north.SetLoad(1)
		case 6:
			send(t, plain(broker.URL), "shm/north", "{")
			north.now = north.now.Add(north.block)
		case 9:
			broker.Restart()
		case 12:
			p.configure(brokerTable(broker.URL) + influxTable(db) + tables + fmt.Sprintf("silence = \"%dm\"", 10+elapsed/day))
			p.Signal(syscall.SIGHUP)
		case 15:
			for _, path := range []string{"structures", "alarms", "trend?structure=north", "export?structure=north&table=modes"} {
				if code := p.code("/api/v1/" + path); code != http.StatusOK {
					t.Errorf("%s answers %d", path, code)
				}
			}
		case 0:
			line := fmt.Sprintf("day %2d:", elapsed/day)
			for g, gauge := range soakGauges {
				slices.Sort(hourly[g])
				levels[g], hourly[g] = append(levels[g], hourly[g][len(hourly[g])/2]), nil
				line += fmt.Sprintf("  %s %.3g", gauge.name, levels[g][len(levels[g])-1])
			}
			t.Logf("%s  store %.1f MB", line, p.metric("modald_store_bytes")/1e6)
		}
	}

	for g, gauge := range soakGauges {
		if early, late := levels[g][1], slices.Min(levels[g][*soakDays-2:]); !(late <= early+gauge.allowance) {
			t.Errorf("%s grew from %.3g to %.3g", gauge.name, early, late)
		}
	}
	end := time.Duration(*soakDays) * day
	if got, want := len(archived(t, db, "north", end)), int(end/soakEvery)-1; got != want {
		t.Errorf("InfluxDB has %d windows, want %d", got, want)
	}
	t.Logf("the daemon used %.0f s of CPU, and saw %g impacts", p.metric("process_cpu_seconds_total"), p.metric("modald_events_total"))
	for _, alarm := range db.Query("SELECT kind, severity, message FROM alarm WHERE transition = 'opened'") {
		t.Log(alarm["time"], alarm["kind"], alarm["severity"], alarm["message"])
	}
}
