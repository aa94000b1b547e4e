package config

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"modald/test/testbed"
)

const secret = "hunter2xyz"

func TestSecretsComeFromFilesTheEnvironmentAndSystemd(t *testing.T) {
	dir, credentials := t.TempDir(), t.TempDir()
	write(t, dir, "plain", secret+"\n")
	write(t, dir, "notepad", "\ufeff"+secret+"\r\n")
	write(t, credentials, "token", secret)
	t.Setenv("MODALD_TEST_TOKEN", secret)
	t.Setenv(credentialsVariable, credentials)
	for _, line := range []string{
		`token_file = "plain"`, `token_file = "notepad"`, `token_env = "MODALD_TEST_TOKEN"`,
		`token_credential = "token"`, `token_file = "$CREDENTIALS_DIRECTORY/token"`,
	} {
		c := mustParse(t, "[influxdb]\nurl = \"http://127.0.0.1:1\"\nbucket = \"shm\"\n"+line+footbridge, dir)
		if got := c.InfluxDB.Token.Reveal(); got != secret {
			t.Errorf("%s gives %q", line, got)
		}
		asJSON, err := json.Marshal(c.InfluxDB.Token)
		if shown := fmt.Sprintf("%v %+v %#v %s", c.InfluxDB, c.InfluxDB, c.InfluxDB, asJSON); err != nil || strings.Contains(shown, secret) {
			t.Errorf("printed as %s (%v)", shown, err)
		}
	}
}

func TestNoErrorRepeatsASecret(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "two-lines", secret+"\n"+secret)
	write(t, dir, "secret", secret)
	t.Setenv(credentialsVariable, dir)
	for _, c := range []struct{ text, want string }{
		{"[http]\npassword = \"SECRET\"", "password_file"},
		{"[http]\npassword = SECRET", "line 2"},
		{"[http]\npassword = \"SECRET", "line 2"},
		{"[http]\npassword_env = \"SECRET\"", "not set"},
		{"[http]\npassword_file = \"SECRET\"", "password_file"},
		{"[http]\npassword_file = \"$SECRET\"", "password_file"},
		{"[http]\npassword_credential = \"SECRET\"", "LoadCredential"},
		{"[http]\npassword_file = \"two-lines\"", "on one line"},
		{"[http]\npassword_file = \"secret\"\npassword_env = \"HOME\"", "keep one"},
		{"[http]\nlisten = \"me:SECRET@127.0.0.1:1\"", "http.listen"},
		{"[mqtt]\nbroker = \"tcp://me:SECRET@127.0.0.1:port\"", "mqtt.broker"},
		{"[mqtt]\nbroker = \"ftp://me:SECRET@127.0.0.1\"", "mqtt.broker"},
		{"[mqtt]\nbroker = tcp://me:SECRET@127.0.0.1", "line 2"},
		{"[influxdb]\nbucket = \"b\"\nurl = \"http://me:SECRET@127.0.0.1:port\"", "influxdb.url"},
		{"[influxdb]\ntoken = 'SECRET'", "token_file"},
		{"[[webhook]]\nurl = \"127.0.0.1/SECRET\"", "url"},
		{"[[webhook]]\nurl = \"http://127.0.0.1:port/?key=SECRET\"", "url"},
		{"[[notify]]\nurl = \"smtp://me:SECRET@127.0.0.1:1/?nonsense=1\"", "url"},
		{"[[notify]]\nurl = \"pigeon://SECRET\"", "url"},
		{"[[notify]]\nurl_file = \"smtp://me:SECRET@127.0.0.1\"", "url_file"},
	} {
		text := strings.ReplaceAll(c.text, "SECRET", secret) + footbridge
		if refusal := wantRefusal(t, text, dir, c.want); strings.Contains(refusal, secret[:6]) {
			t.Errorf("%s\ngives away: %s", c.text, refusal)
		}
	}
}

// Parse binds nothing, so these addresses are never opened.
func TestListenersBeyondLoopbackDemandCredentials(t *testing.T) {
	dir, certs := t.TempDir(), testbed.NewCerts(t)
	write(t, dir, "password", secret)
	serverTLS := fmt.Sprintf("cert_file = %q\nkey_file = %q\n", certs.ServerCertFile, certs.ServerKeyFile)
	for _, table := range []string{"mqtt", "http"} {
		listening := func(address, more string) string {
			return fmt.Sprintf("[%s]\nlisten = %q\n%s%s", table, address, more, footbridge)
		}
		for _, address := range []string{"127.0.0.1:1", "127.8.8.8:1", "[::1]:1", "localhost:1"} {
			mustParse(t, listening(address, ""), dir)
		}
		for _, address := range []string{"0.0.0.0:1", ":1", "[::]:1", "192.0.2.1:1", "gateway.example.org:1", "localhost.example.org:1"} {
			wantRefusal(t, listening(address, ""), dir, table+".listen", "password_file", "allow_anonymous = true")
			wantRefusal(t, listening(address, serverTLS), dir, table+".listen")
			mustParse(t, listening(address, "allow_anonymous = true"), dir)
			mustParse(t, listening(address, "username = \"me\"\npassword_file = \"password\""), dir)
			mustParse(t, listening(address, serverTLS+fmt.Sprintf("ca_file = %q", certs.CAFile)), dir)
		}
	}
}

func TestOperatorsNeedNoSecretButThePages(t *testing.T) {
	path := write(t, t.TempDir(), "config.toml", "[influxdb]\ntoken_file = \"unreadable\"\n[http]\nlisten = \"127.0.0.1:9\""+footbridge)
	if h, err := LoadHTTP(path); err != nil || h.URL() != "http://127.0.0.1:9" {
		t.Errorf("got %v, %v", h, err)
	}
}
