//go:build integration && linux

package fault

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"golang.org/x/sys/unix"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/sim"
	"modald/internal/store"
	"modald/sink"
	"modald/test/testbed"
)

const (
	structure = "footbridge"
	every     = 10 * time.Second
	// refill is enough for a first window and a few more.
	refill = 2 * time.Minute
)

var channels = []string{"a", "b", "c"}

// site is a gateway with its sensors, its broker and its InfluxDB.
type site struct {
	t                testing.TB
	stateDir, config string
	client           *api.Client
	broker           *testbed.Mosquitto
	db               *testbed.InfluxDB
	uplink           *uplink
	daemon           *testbed.Process

	bridge *sim.Simulator
	// sent is the time that the samples have reached.
	sent time.Time
	// dead is a channel that reads zero.
	dead string
}

func ok[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		must(t, err)
		return value
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newSite starts all but the daemon.
func newSite(t testing.TB) *site {
	dir := t.TempDir()
	s := &site{
		t: t, stateDir: filepath.Join(dir, "state"), config: filepath.Join(dir, "config.toml"),
		client: &api.Client{URL: &url.URL{Scheme: "http", Host: testbed.FreeAddr(t)}},
		broker: testbed.StartMosquitto(t, testbed.MosquittoOptions{}),
		db:     testbed.StartInfluxDB(t, testbed.InfluxDBOptions{}),
		bridge: ok(sim.New(sim.Footbridge(1)))(t), sent: time.Now().Add(-6 * time.Hour).Truncate(time.Hour),
	}
	s.uplink = startUplink(t, s.db.URL)
	return s
}

// start runs the daemon. more continues the structure's table, and may add others.
func (s *site) start(more string) {
	s.t.Helper()
	must(s.t, os.WriteFile(s.config, fmt.Appendf(nil, `
name = "gateway"
state_dir = %q
[mqtt]
broker = %q
[influxdb]
url = %q
bucket = %q
[http]
listen = %q
[[structure]]
name = %q
topic = "shm/footbridge"
channels = ["a", "b", "c"]
sample_rate = 50
window = "1m"
every = %q
%s
`, s.stateDir, s.broker.URL, s.uplink.url, s.db.Bucket, s.client.URL.Host, structure, every, more), 0o600))
	s.daemon = testbed.StartProcess(s.t, s.subscribed, testbed.Binary(s.t), "run", "--config", s.config)
}

func (s *site) subscribed() bool {
	status, err := s.client.Status(s.t.Context())
	return err == nil && status.Subscribed
}

func (s *site) awaitSubscription() {
	s.t.Helper()
	testbed.Eventually(s.t, "the daemon to subscribe", s.subscribed)
}

// command runs one of the operator's commands, and returns what it printed.
func (s *site) command(args ...string) string {
	s.t.Helper()
	output, err := exec.Command(testbed.Binary(s.t), append(args, "--config", s.config)...).CombinedOutput()
	if err != nil {
		s.t.Fatalf("modald %s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return string(output)
}

func (s *site) connect() mqtt.Client {
	s.t.Helper()
	client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(s.broker.URL).SetAutoReconnect(false))
	s.await(client.Connect())
	return client
}

func (s *site) await(token mqtt.Token) {
	s.t.Helper()
	token.Wait()
	must(s.t, token.Error())
}

// send publishes the next samples at full speed.
func (s *site) send(span time.Duration) {
	s.t.Helper()
	const block = 5 * time.Second
	sensors := s.connect()
	defer sensors.Disconnect(0)
	for end := s.sent.Add(span); s.sent.Before(end); s.sent = s.sent.Add(block) {
		message := struct {
			T      int64                `json:"t"`
			Values map[string][]float64 `json:"values"`
		}{s.sent.Unix(), map[string][]float64{}}
		for i, values := range s.bridge.Next(int(block.Seconds() * s.bridge.RateHz())) {
			message.Values[channels[i]] = values
		}
		clear(message.Values[s.dead])
		s.await(sensors.Publish("shm/footbridge", 1, false, ok(json.Marshal(message))(s.t)))
	}
}

// monitor publishes the next samples, and waits until the daemon is nearly through them.
func (s *site) monitor(span time.Duration) {
	s.t.Helper()
	s.send(span)
	s.awaitResult(s.sent.Add(-2 * every))
}

func (s *site) awaitResult(from time.Time) {
	s.t.Helper()
	testbed.Eventually(s.t, "a result from "+from.Format(time.TimeOnly), func() bool { return !s.status().Structures[0].LastResult.Before(from) })
}

func (s *site) status() api.Status {
	s.t.Helper()
	return ok(s.client.Status(s.t.Context()))(s.t)
}

func (s *site) destination(name string) api.Destination {
	s.t.Helper()
	all := s.status().Destinations
	return all[slices.IndexFunc(all, func(d api.Destination) bool { return d.Name == name })]
}

func (s *site) awaitDelivery(name string) {
	s.t.Helper()
	testbed.Eventually(s.t, "the outbox of "+name+" to empty", func() bool { return s.destination(name).Waiting == 0 })
}

func (s *site) alarms() []alerts.Alarm {
	s.t.Helper()
	return ok(api.Exchange[api.Alarms](s.t.Context(), s.client, "GET", api.PathAlarms, nil, nil))(s.t).Alarms
}

// active returns the alarm of a kind and subject that is not closed, or nil.
func (s *site) active(kind alerts.Kind, subject string) *alerts.Alarm {
	s.t.Helper()
	for _, a := range s.alarms() {
		if a.Kind == kind && a.Subject == subject && a.State != alerts.Closed {
			return &a
		}
	}
	return nil
}

func (s *site) awaitAlarm(kind alerts.Kind, subject string) (alarm *alerts.Alarm) {
	s.t.Helper()
	testbed.Eventually(s.t, fmt.Sprintf("a %s alarm %s", kind, subject), func() bool {
		alarm = s.active(kind, subject)
		return alarm != nil
	})
	return alarm
}

// export returns the rows of a table, without its header.
func (s *site) export(table string) [][]string {
	s.t.Helper()
	query := api.Of(structure)
	query.Set("table", table)
	body := ok(s.client.Download(s.t.Context(), api.PathExport, query))(s.t)
	defer body.Close()
	return ok(csv.NewReader(body).ReadAll())(s.t)[1:]
}

// failDisk makes the kernel refuse the daemon's writes to files until mend is called.
// Unlike filling a file system, that needs no root.
func (s *site) failDisk() (mend func()) {
	var was unix.Rlimit
	must(s.t, unix.Prlimit(s.daemon.PID(), unix.RLIMIT_FSIZE, nil, &was))
	must(s.t, unix.Prlimit(s.daemon.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Max: was.Max}, nil))
	return func() { must(s.t, unix.Prlimit(s.daemon.PID(), unix.RLIMIT_FSIZE, &was, nil)) }
}

// ledger is what a stopped daemon's store holds.
type ledger struct {
	results []sink.Result
	changes []alerts.Change
	waiting int64
}

func (s *site) ledger() (l ledger) {
	s.t.Helper()
	st := ok(store.Open(store.Options{Dir: s.stateDir}))(s.t)
	defer st.Close()
	must(s.t, st.Results(structure, store.Span{}, func(r sink.Result) error {
		l.results = append(l.results, r)
		return nil
	}))
	for _, alarm := range slices.Backward(ok(st.Alarms(store.AlarmFilter{}))(s.t)) {
		l.changes = append(l.changes, ok(st.Changes(alarm.ID))(s.t)...)
	}
	l.waiting = st.Backlog("influxdb").Waiting
	return l
}

// finish stops the daemon once it has sent everything, and returns what it has committed.
func (s *site) finish() ledger {
	s.t.Helper()
	// An alarm that opens as it stops may have to wait for the next run.
	for range 5 {
		s.awaitDelivery("influxdb")
		if code := s.daemon.Stop(); code != 0 {
			s.t.Fatalf("the daemon stopped with exit code %d", code)
		}
		if l := s.ledger(); l.waiting == 0 {
			return l
		}
		s.daemon.Start()
	}
	s.t.Fatal("every stop leaves something unsent")
	return ledger{}
}
