//go:build integration && linux

package load

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"modald/test/testbed"
)

const (
	// stallLimit is how long a count that is waited for may stand still.
	stallLimit   = time.Minute
	pollInterval = 50 * time.Millisecond
)

// daemon is the built program, seen from outside.
type daemon struct {
	b         *testing.B
	url, proc string
}

func startDaemon(b *testing.B, brokerURL string, l load) *daemon {
	dir, addr := b.TempDir(), testbed.FreeAddr(b)
	config := fmt.Appendf(nil, "state_dir = %q\n[mqtt]\nbroker = %q\n[http]\nlisten = %q\n", filepath.Join(dir, "state"), brokerURL, addr)
	for i := range l.structures {
		config = fmt.Appendf(config, "[[structure]]\nname = \"s%d\"\ntopic = %q\nchannels = [\"%s\"]\nsample_rate = %d\nwindow = %q\nevery = %q\n",
			i, topicOf(i), strings.Join(channelNames(), `", "`), *rateHz, l.window, *every)
	}
	configPath, pidPath := filepath.Join(dir, "config.toml"), filepath.Join(dir, "pid")
	check(b, os.WriteFile(configPath, config, 0o600))
	testbed.StartProcess(b, testbed.Listening(addr), "sh", "-c", `echo $$ > "$0" && exec "$@"`, pidPath, testbed.Binary(b), "run", "--config", configPath)
	pid, err := os.ReadFile(pidPath)
	check(b, err)
	d := &daemon{b: b, url: "http://" + addr, proc: "/proc/" + strings.TrimSpace(string(pid))}
	d.await("the subscription", "modald_subscribed", 1)
	return d
}

// metrics returns each metric, summed over its labels.
func (d *daemon) metrics() map[string]float64 {
	response, err := http.Get(d.url + "/metrics")
	check(d.b, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	check(d.b, err)
	sums := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		if end := strings.IndexAny(line, "{ "); end > 0 && line[0] != '#' {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			check(d.b, err)
			sums[line[:end]] += value
		}
	}
	return sums
}

// await returns once a metric has reached want.
func (d *daemon) await(what, metric string, want int) {
	last, movedAt := 0.0, time.Now()
	for got := d.metrics()[metric]; got < float64(want); got = d.metrics()[metric] {
		if got > last {
			last, movedAt = got, time.Now()
		}
		if time.Since(movedAt) > stallLimit {
			d.b.Fatalf("waiting for %s: %s stays at %g of %d", what, metric, got, want)
		}
		// Scrapes cost the daemon time too, so they thin out while nothing moves.
		time.Sleep(pollInterval + time.Since(movedAt)/4)
	}
}

// takePeakMB returns the largest resident memory since the last call.
func (d *daemon) takePeakMB() float64 {
	peakMB := d.statusMB("VmHWM:")
	const resetPeak = "5" // see proc_pid_clear_refs(5)
	check(d.b, os.WriteFile(d.proc+"/clear_refs", []byte(resetPeak), 0))
	return peakMB
}

// statusMB returns a size from proc_pid_status(5), in units of 10⁶ bytes.
func (d *daemon) statusMB(key string) float64 {
	status, err := os.ReadFile(d.proc + "/status")
	check(d.b, err)
	var kibibytes float64
	_, rest, _ := strings.Cut(string(status), key)
	_, err = fmt.Sscan(rest, &kibibytes)
	check(d.b, err)
	return kibibytes * 1024 / 1e6
}
