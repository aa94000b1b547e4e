package daemon

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"modald/internal/base/mqtt/conn"
	"modald/test/testbed"
)

func TestListenersDemandWhatTheConfigNames(t *testing.T) {
	t.Parallel()
	certs := testbed.NewCerts(t)
	guard := fmt.Sprintf("listen = \"127.0.0.1:0\"\nusername = \"me\"\npassword_file = %q\nca_file = %q\ncert_file = %q\nkey_file = %q\n",
		writeFile(t, t.TempDir(), "password", "right"), certs.CAFile, certs.ServerCertFile, certs.ServerKeyFile)
	r := startRig(t, oneMode, "[mqtt]\n"+guard+"[http]\n"+guard+bridge("north"))
	if !r.Subscribed() {
		t.Errorf("its own broker does not admit the daemon: %s", r.Status().BrokerError)
	}
	for _, c := range []struct {
		name, password string
		tls            *tls.Config
		wantIn         bool
	}{
		{"both", "right", certs.Client, true},
		{"wrong password", "wrong", certs.Client, false},
		{"no certificate", "right", &tls.Config{RootCAs: certs.Client.RootCAs}, false},
	} {
		sensor, err := conn.Dial(t.Context(), conn.Settings{Brokers: r.Broker().Brokers, Username: "me", Password: c.password, TLS: c.tls}, "sensor", nil)
		if err == nil {
			sensor.Close()
		}
		client := &http.Client{Transport: &http.Transport{TLSClientConfig: c.tls, DisableKeepAlives: true}}
		code, _ := get(client, strings.Replace(r.URL(), "//", "//me:"+c.password+"@", 1)+"/metrics")
		if (err == nil) != c.wantIn || (code == http.StatusOK) != c.wantIn {
			t.Errorf("%s: the broker says %v, and the page %d", c.name, err, code)
		}
	}
}

func TestMetricsAreThoseOfTheManual(t *testing.T) {
	t.Parallel()
	r := startRig(t, oneMode, "[mqtt.alarms]"+bridge("north"))
	send(t, r.Broker(), "shm/north", "{")
	r.sensors("north").sendPast(windowLength)
	testbed.Eventually(t, "a result", func() bool {
		return r.metric("identification_seconds_count") == 1 && r.metric("sample_rate_hz") > 0 && r.metric("messages_dropped_total") == 1
	})
	manual, err := os.ReadFile("../../docs/operations.md")
	check(t, err)
	_, served := get(http.DefaultClient, r.URL()+"/metrics")
	names := func(pattern, text string) (found []string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			found = append(found, match[1])
		}
		slices.Sort(found)
		return slices.Compact(found)
	}
	if got, want := names(`# TYPE (modald_\w+)`, served), names("`(modald_\\w+)", string(manual)); !slices.Equal(got, want) {
		t.Errorf("/metrics has\n%v\nand the manual\n%v", got, want)
	}
}
