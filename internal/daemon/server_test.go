package daemon

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"modald/internal/mqttconn"
	"modald/internal/testbed"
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
		conn, err := mqttconn.Dial(t.Context(), mqttconn.Settings{Brokers: r.Broker().Brokers, Username: "me", Password: c.password, TLS: c.tls}, "sensor", nil)
		if err == nil {
			conn.Close()
		}
		client := &http.Client{Transport: &http.Transport{TLSClientConfig: c.tls, DisableKeepAlives: true}}
		code, _ := get(client, strings.Replace(r.URL(), "//", "//me:"+c.password+"@", 1)+"/metrics")
		if (err == nil) != c.wantIn || (code == http.StatusOK) != c.wantIn {
			t.Errorf("%s: the broker says %v, and the page %d", c.name, err, code)
		}
	}
}
