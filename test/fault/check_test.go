//go:build integration && linux

package fault

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"modald/test/testbed"
)

func TestCheckNoticesABrokerThatAcknowledgesAndDiscards(t *testing.T) {
	for access, want := range map[string]string{"readwrite": "came back", "read": "did not pass it on"} {
		dir := t.TempDir()
		write := func(name, text string) string {
			path := filepath.Join(dir, name)
			if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
			return path
		}
		broker := testbed.StartMosquitto(t, testbed.MosquittoOptions{Config: []string{"acl_file " + write("acl", "topic "+access+" #\n")}})
		config := write("config.toml", fmt.Sprintf("state_dir = 'state'\nmqtt = {broker = %q, alarms = {}}\n"+
			"[[structure]]\nname = 'tower'\ntopic = 'shm/{channel}'\nchannels = ['a']\nsample_rate = 50\n", broker.URL))
		out, err := exec.Command(testbed.Binary(t), "check", "--send-test", "--config", config).CombinedOutput()
		if !strings.Contains(string(out), want) || (err == nil) != (access == "readwrite") {
			t.Errorf("with %s access: %v\n%s", access, err, out)
		}
	}
}
