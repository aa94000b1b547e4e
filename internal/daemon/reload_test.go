package daemon

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"modald/alerts"
	"modald/test/testbed"
)

func TestReloadDisturbsOnlyWhatChanged(t *testing.T) {
	t.Parallel()
	r := startRig(t, oneMode, bridge("north")+bridge("gone")+`silence = "1s"`)
	north := r.sensors("north")
	north.sendUntil(90 * time.Second)
	r.awaitAlarm("gone", alerts.KindSilent, alerts.Open)

	check(t, r.Reload(r.parse(bridge("new")+bridge("north"))))
	testbed.Eventually(t, "the new subscription", r.Subscribed)
	north.sendPast(3 * time.Minute)
	r.sensors("new").sendPast(3 * time.Minute)
	wantEveryWindow(t, r.resultsUntil("north", 3*time.Minute), 3*time.Minute)
	wantEveryWindow(t, r.resultsUntil("new", 3*time.Minute), 3*time.Minute)
	r.awaitAlarm("gone", alerts.KindSilent, alerts.Closed)
	if _, text := get(http.DefaultClient, r.URL()+"/metrics"); strings.Contains(text, `"gone"`) {
		t.Error("/metrics still shows the structure that is gone")
	}
}

func TestRejectedReloadChangesNothing(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer taken.Close()
	listeners := func(mqtt, http string) string {
		return fmt.Sprintf("[mqtt]\nlisten = %q\n[http]\nlisten = %q\n", mqtt, http)
	}
	broker, page := testbed.FreeAddr(t), testbed.FreeAddr(t)
	r := startRig(t, oneMode, listeners(broker, page)+bridge("north"))
	north := r.sensors("north")
	north.sendUntil(90 * time.Second)
	for tables, want := range map[string]string{
		listeners(broker, taken.Addr().String()):                 "http.listen",
		listeners(taken.Addr().String(), page):                   "mqtt.listen",
		listeners(taken.Addr().String(), page) + `hosts = ["a"]`: "mqtt.listen", // the page has made way by then
		listeners(broker, page) + "[processing]\nworkers = 77":   "restart modald",
	} {
		if err := r.Reload(r.parse(tables + bridge("south"))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want it to say %q", tables, err, want)
		}
		if code, text := get(http.DefaultClient, "http://"+page+"/readyz"); code != http.StatusOK {
			t.Errorf("%s\n/readyz: %d %s", tables, code, text)
		}
	}
	north.sendPast(3 * time.Minute)
	wantEveryWindow(t, r.resultsUntil("north", 3*time.Minute), 3*time.Minute)
}

func TestReloadTakesUpANewSecretAndSendsWhatWaited(t *testing.T) {
	t.Parallel()
	var delivered atomic.Int32
	hook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if request.Header.Get("Authorization") != "Bearer renewed" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		delivered.Add(1)
	}))
	defer hook.Close()
	dir := t.TempDir()
	tables := fmt.Sprintf("[[webhook]]\nurl = %q\ntoken_file = %q", hook.URL, writeFile(t, dir, "token", "expired")) +
		bridge("north") + `silence = "1s"`
	r := startRig(t, oneMode, tables)
	testbed.Eventually(t, "a refusal", func() bool { return r.metric("outbox_failures_total") > 0 && r.metric("outbox_depth") > 0 })
	writeFile(t, dir, "token", "renewed")
	check(t, r.Reload(r.parse(tables)))
	testbed.Eventually(t, "the alarm to be delivered", func() bool { return delivered.Load() > 0 })
}

func TestPlannedMuteHoldsUntilAReloadRemovesIt(t *testing.T) {
	t.Parallel()
	tables := bridge("north") + "silence = \"1s\"\n"
	r := startRig(t, oneMode, tables+"[[structure.mute]]\nfrom = 2020-01-01T00:00:00Z\nuntil = 2120-01-01T00:00:00Z")
	if alarm := r.awaitAlarm("north", alerts.KindSilent, alerts.Open); !alarm.Muted {
		t.Errorf("not muted: %+v", alarm)
	}
	check(t, r.Reload(r.parse(tables)))
	testbed.Eventually(t, "the alarm to be unmuted", func() bool { return !r.alarms("north", alerts.KindSilent)[0].Muted })
}

func TestStructureThatReturnsReopensItsAlarms(t *testing.T) {
	t.Parallel()
	both := bridge("north") + bridge("south") + `silence = "1s"`
	r := startRig(t, oneMode, both)
	first := r.awaitAlarm("south", alerts.KindSilent, alerts.Open)
	r.restart(bridge("north"))
	r.awaitAlarm("south", alerts.KindSilent, alerts.Closed)
	check(t, r.Reload(r.parse(both)))
	r.restart(both) // which has nothing to reopen
	changes, err := r.store.Changes(first.ID)
	check(t, err)
	var steps []alerts.Transition
	for _, change := range changes {
		steps = append(steps, change.Transition)
	}
	if stored := r.alarms("south", alerts.KindSilent); fmt.Sprint(steps) != "[opened closed opened]" || len(stored) != 1 || stored[0].End != nil {
		t.Errorf("its steps are %v, and it stands as %+v", steps, stored)
	}
}
