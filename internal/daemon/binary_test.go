//go:build integration

package daemon

import (
	"fmt"
	"math"
	"net/http"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"modald/internal/base/mqtt/conn"
	"modald/internal/sim"
	"modald/test/testbed"
)

// program is the built modald, seen from outside.
type program struct {
	*testbed.Process
	t               *testing.T
	dir, addr, path string
}

// startProgram adds a state folder and a port for the page to the given tables.
func startProgram(t *testing.T, tables string) *program {
	t.Helper()
	p := &program{t: t, dir: t.TempDir(), addr: testbed.FreeAddr(t)}
	p.configure(tables)
	p.Process = testbed.StartProcess(t, testbed.Listening(p.addr), testbed.Binary(t), "run", "--config", p.path)
	return p
}

func (p *program) configure(tables string) {
	p.path = writeFile(p.t, p.dir, "config.toml", fmt.Sprintf("state_dir = \"state\"\n[http]\nlisten = %q\n%s", p.addr, tables))
}

// command runs another command on the same config.
func (p *program) command(args ...string) (output string, code int) {
	cmd := exec.CommandContext(p.t.Context(), testbed.Binary(p.t), append(args, "--config", p.path)...)
	out, _ := cmd.CombinedOutput() // the code tells
	return string(out), cmd.ProcessState.ExitCode()
}

func (p *program) code(path string) int {
	code, _ := get(http.DefaultClient, "http://"+p.addr+path)
	return code
}

func (p *program) awaitReadyz(want int) {
	p.t.Helper()
	testbed.Eventually(p.t, fmt.Sprint("/readyz to answer ", want), func() bool { return p.code("/readyz") == want })
}

func (p *program) metric(name string, labels ...string) float64 {
	p.t.Helper()
	return metric(p.t, "http://"+p.addr, name, labels...)
}

func (p *program) awaitMetric(name string, atLeast float64) {
	p.t.Helper()
	testbed.Eventually(p.t, fmt.Sprint(name, " to reach ", atLeast), func() bool { return p.metric(name) >= atLeast })
}

func brokerTable(urls ...string) string {
	return fmt.Sprintf("[mqtt]\nbroker = [\"%s\"]\n", strings.Join(urls, `", "`))
}

func influxTable(db *testbed.InfluxDB) string {
	return fmt.Sprintf("[influxdb]\nurl = %q\nbucket = %q\n", db.URL, db.Bucket)
}

func sensorsAt(t *testing.T, name string, broker conn.Settings) *sensors {
	return newSensors(t, name, sim.Footbridge(1), func() conn.Settings { return broker })
}

func plain(urls ...string) conn.Settings { return conn.Settings{Brokers: urls} }

// archived waits for a structure's window that ends at epoch plus last, and returns the ends of all.
func archived(t *testing.T, db *testbed.InfluxDB, name string, last time.Duration) (ends []time.Duration) {
	t.Helper()
	testbed.Eventually(t, fmt.Sprint("InfluxDB to have ", name, " at ", last), func() bool {
		ends = nil
		for _, row := range db.Query(fmt.Sprintf("SELECT modes FROM identification WHERE structure = '%s'", name)) {
			end, err := time.Parse(time.RFC3339, row["time"].(string))
			check(t, err)
			ends = append(ends, end.Sub(epoch))
		}
		return len(ends) > 0 && ends[len(ends)-1] >= last
	})
	return ends
}

func wantEnds(t *testing.T, got []time.Duration, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("windows end at %v, want %s", got, want)
	}
}

func TestSimulatedModesReachInfluxDBWithStableIDs(t *testing.T) {
	t.Parallel()
	broker, db := testbed.StartMosquitto(t, testbed.MosquittoOptions{}), testbed.StartInfluxDB(t, testbed.InfluxDBOptions{})
	p := startProgram(t, brokerTable(broker.URL)+influxTable(db)+`
[[structure]]
name = "footbridge"
topic = "shm/footbridge/{channel}"
channels = ["a", "b", "c"]
sample_rate = 100
window = "4m"
every = "20s"`)
	p.awaitReadyz(http.StatusOK)
	if output, code := p.command("simulate", "--speed", "max", "--duration", "410s", "--start", epoch.Format(time.RFC3339)); code != 0 {
		t.Fatal(output)
	}
	const windows = 9
	if ends := archived(t, db, "footbridge", 400*time.Second); len(ends) != windows {
		t.Errorf("windows end at %v", ends)
	}
	for i, row := range db.Query("SELECT warm FROM identification") {
		if row["warm"] != (i > 0) {
			t.Errorf("window %d: %v", i, row)
		}
	}
	for i, truth := range sim.Footbridge(1).Modes {
		var rows []testbed.Row
		testbed.Eventually(t, fmt.Sprint("mode ", i+1, " in every window"), func() bool {
			rows = db.Query(fmt.Sprintf("SELECT frequency_hz, frequency_sd_hz FROM mode WHERE mode = 'm%d'", i+1))
			return len(rows) == windows
		})
		for _, row := range rows {
			if math.Abs(row["frequency_hz"].(float64)-truth.FrequencyHz) > 4*row["frequency_sd_hz"].(float64) {
				t.Errorf("got %v, want %g Hz", row, truth.FrequencyHz)
			}
		}
	}
	if code := p.Stop(); code != 0 {
		t.Errorf("SIGTERM gave the exit code %d", code)
	}
}

func TestStartsWithAllDownCarriesOnAfterAStopAndRefillsAfterACrash(t *testing.T) {
	t.Parallel()
	broker, db := testbed.StartMosquitto(t, testbed.MosquittoOptions{}), testbed.StartInfluxDB(t, testbed.InfluxDBOptions{})
	broker.Stop()
	db.Stop()
	p := startProgram(t, brokerTable(broker.URL)+influxTable(db)+bridge("north"))
	if health, ready := p.code("/healthz"), p.code("/readyz"); health != http.StatusOK || ready != http.StatusServiceUnavailable {
		t.Errorf("with all down, /healthz answers %d and /readyz %d", health, ready)
	}
	if output, code := p.command("check", "--connect"); code != 1 || strings.Count(output, "FAILED") != 2 {
		t.Errorf("check --connect: %d, %s", code, output)
	}
	if output, code := p.command("run"); code != 1 || !strings.Contains(output, "another modald") {
		t.Errorf("a second daemon: %d, %s", code, output)
	}
	broker.Start()
	p.awaitReadyz(http.StatusOK)
	north := sensorsAt(t, "north", plain(broker.URL))
	north.sendPast(2 * time.Minute)
	p.awaitMetric("modald_outbox_depth", 1)

	p.Stop()
	north.sendPast(3 * time.Minute) // the broker keeps these
	db.Start()
	p.Start()
	wantEnds(t, archived(t, db, "north", 3*time.Minute), "[2m0s 2m30s 3m0s]")

	p.Kill()
	broker.Kill() // and with it the session
	p.Start()
	broker.Start()
	p.awaitReadyz(http.StatusOK)
	north.now = epoch.Add(4 * time.Minute)
	north.sendPast(6 * time.Minute)
	wantEnds(t, archived(t, db, "north", 6*time.Minute), "[2m0s 2m30s 3m0s 6m0s]")
	gaps, _ := p.command("export", "--table", "gaps")
	if strings.Count(gaps, "\n") != 2 || !strings.Contains(gaps, "2026-03-01T00:03:00Z,2026-03-01T00:04:00Z") {
		t.Errorf("the gaps are:\n%s", gaps)
	}
}

func TestServesSystemdAndReloadsOnSIGHUP(t *testing.T) {
	systemd := listenAsSystemd(t)
	t.Setenv("WATCHDOG_USEC", "400000")
	listen := testbed.FreeAddr(t)
	tables := fmt.Sprintf("[mqtt]\nlisten = %q\n", listen) + bridge("north")
	p := startProgram(t, tables)
	systemd.await("READY=1")
	north := sensorsAt(t, "north", plain(listen))
	north.sendUntil(90 * time.Second)
	systemd.await("WATCHDOG=1")

	p.configure(tables + "window = 5")
	p.Signal(syscall.SIGHUP)
	systemd.await("the last reload was rejected")
	p.configure(tables + bridge("south"))
	p.Signal(syscall.SIGHUP)
	systemd.await("RELOADING=1")
	systemd.await("READY=1")
	p.awaitReadyz(http.StatusOK)

	north.sendPast(2 * time.Minute)
	sensorsAt(t, "south", plain(listen)).sendPast(2 * time.Minute)
	p.awaitMetric("modald_windows_total", 2)
	if p.metric("modald_reloads_total", "applied") != 1 || p.metric("modald_reloads_total", "rejected") != 1 {
		t.Error("want one reload of each outcome")
	}
	if code := p.Stop(); code != 0 {
		t.Errorf("SIGTERM gave the exit code %d", code)
	}
	systemd.await("STOPPING=1")
}

func TestUsesTLSAndSecretsAndGivesNoneAway(t *testing.T) {
	const brokerPassword, influxPassword, hookKey = "broker-3f9a", "influx-77c1", "hook-b20e"
	certs, credentials := testbed.NewCerts(t), t.TempDir()
	broker := testbed.StartMosquitto(t, testbed.MosquittoOptions{Username: "modald", Password: brokerPassword, Certs: certs, RequireClientCert: true})
	db := testbed.StartInfluxDB(t, testbed.InfluxDBOptions{Username: "modald", Password: influxPassword, Certs: certs})
	t.Setenv("CREDENTIALS_DIRECTORY", credentials)
	t.Setenv("HOOK_URL", "http://"+testbed.FreeAddr(t)+"/"+hookKey) // nothing listens, so it fails
	writeFile(t, credentials, "mqtt", brokerPassword+"-old")
	token := writeFile(t, t.TempDir(), "token", db.Token+"-old")
	p := startProgram(t, "[log]\nlevel = \"debug\"\n[[webhook]]\nurl_env = \"HOOK_URL\"\n"+
		brokerTable(broker.URL)+fmt.Sprintf("username = \"modald\"\npassword_credential = \"mqtt\"\nca_file = %q\ncert_file = %q\nkey_file = %q\n",
		certs.CAFile, certs.ClientCertFile, certs.ClientKeyFile)+
		influxTable(db)+fmt.Sprintf("token_file = %q\nca_file = %q\n", token, certs.CAFile)+
		bridge("north")+`silence = "1s"`)
	testbed.Eventually(t, "both destinations to fail", func() bool {
		return p.metric("modald_outbox_failures_total", "influxdb") > 0 && p.metric("modald_outbox_failures_total", "webhook") > 0
	})
	shown, _ := p.command("check", "--connect")
	if strings.Count(shown, "FAILED") != 3 || p.code("/readyz") == http.StatusOK {
		t.Errorf("with wrong secrets: %s", shown)
	}
	for _, path := range []string{"/api/v1/structures", "/api/v1/alarms", "/metrics"} {
		_, body := get(http.DefaultClient, "http://"+p.addr+path)
		shown += body
	}

	writeFile(t, credentials, "mqtt", brokerPassword)
	writeFile(t, "", token, db.Token)
	p.Signal(syscall.SIGHUP)
	p.awaitReadyz(http.StatusOK)
	sensorsAt(t, "north", conn.Settings{Brokers: []string{broker.URL}, Username: "modald", Password: brokerPassword, TLS: certs.Client}).
		sendPast(2 * time.Minute)
	archived(t, db, "north", 2*time.Minute)
	for _, secret := range []string{brokerPassword, influxPassword, hookKey} {
		if all := shown + p.Output(); strings.Contains(all, secret) {
			t.Errorf("%s shows in:\n%s", secret, all)
		}
	}
}
