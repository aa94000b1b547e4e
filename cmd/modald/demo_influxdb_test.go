//go:build integration

package main

import (
	"os"
	"path/filepath"
	"testing"

	"modald/test/testbed"
)

func TestDemoWritesToInfluxDB(t *testing.T) {
	db := testbed.StartInfluxDB(t, testbed.InfluxDBOptions{Username: "op", Password: "sesame"})
	expectOperator(t, 1, []string{"demo", "--listen", "127.0.0.1:0", "--influxdb-url", db.URL}, "cannot write to InfluxDB")

	token := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(token, []byte(db.Token+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	d := playDemo(t, "--influxdb-url", db.URL, "--influxdb-token-file", token)
	testbed.Eventually(t, "the alarm in InfluxDB", func() bool {
		return len(db.Query(`SELECT message FROM alarm WHERE id = '`+d.alarm+`'`)) > 0
	})
	testbed.Eventually(t, "a day of judged results in InfluxDB", func() bool {
		return len(db.Query(`SELECT expected_hz FROM mode WHERE mode = 'm1' AND time > now() - 4d AND time <= now()`)) >= 24*6
	})
}
