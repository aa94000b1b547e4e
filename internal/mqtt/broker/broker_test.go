package broker

import (
	"bytes"
	"context"
	"crypto/tls"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/nats-io/nats-server/v2/server"

	"modald/internal/base/mqtt/conn"
	"modald/test/testbed"
)

func start(t *testing.T, o Options) *Broker {
	t.Helper()
	o.Listen = "127.0.0.1:0"
	if o.Dir == "" {
		o.Dir = t.TempDir()
	}
	b, err := Start(o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	return b
}

func dial(t *testing.T, b *Broker, id string, s conn.Settings) (*conn.Conn, error) {
	s.Brokers = []string{b.URL}
	client, err := conn.Dial(t.Context(), s, id, func(o *mqtt.ClientOptions) { o.SetCleanSession(false) })
	if err == nil {
		t.Cleanup(client.Close)
	}
	return client, err
}

func mustDial(t *testing.T, b *Broker, id string) *conn.Conn {
	t.Helper()
	client, err := dial(t, b, id, conn.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	return client
}

func wait(t *testing.T, client *conn.Conn, token mqtt.Token) {
	t.Helper()
	if err := client.Wait(context.Background(), token); err != nil {
		t.Fatal(err)
	}
}

func TestDeliversOnHundredsOfTopicsAndWritesNoMessageToDisk(t *testing.T) {
	const topics = 300
	dir := t.TempDir()
	b := start(t, Options{Dir: dir})
	subscriber, publisher := mustDial(t, b, "daemon"), mustDial(t, b, "sensor")
	var received atomic.Int64
	for i := range topics {
		wait(t, subscriber, subscriber.Subscribe(fmt.Sprintf("shm/%d/+", i), 0, func(mqtt.Client, mqtt.Message) { received.Add(1) }))
	}
	for i := range topics {
		wait(t, publisher, publisher.Publish(fmt.Sprintf("shm/%d/a", i), 1, true, "a sample"))
	}
	testbed.Eventually(t, "a message on every topic", func() bool { return received.Load() == topics })

	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if data, _ := os.ReadFile(path); len(data) > 0 {
			t.Errorf("%s holds %d bytes", path, len(data))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestSubscriberThatNeverReturnsCannotFillMemory(t *testing.T) {
	b := start(t, Options{})
	absent := mustDial(t, b, "absent")
	wait(t, absent, absent.Subscribe("shm/#", 1, nil))
	absent.Close()

	publisher := mustDial(t, b, "sensor")
	message := bytes.Repeat([]byte{'1'}, 1<<20)
	for range undeliveredBytes/len(message) + 4 {
		wait(t, publisher, publisher.Publish("shm/a", 1, false, message))
	}
	usage, err := b.server.Jsz(&server.JSzOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if usage.Bytes < undeliveredBytes/2 || usage.Bytes > undeliveredBytes+bookkeepingBytes/100 {
		t.Errorf("the broker holds %d bytes, want it full at about %d", usage.Bytes, undeliveredBytes)
	}
}

func TestDemandsItsCredentials(t *testing.T) {
	b := start(t, Options{Username: "sensor", Password: "right"})
	for password, wantIn := range map[string]bool{"right": true, "wrong": false, "": false} {
		_, err := dial(t, b, "id"+password, conn.Settings{Username: "sensor", Password: password})
		if (err == nil) != wantIn {
			t.Errorf("password %q: error %v, want admitted = %t", password, err, wantIn)
		}
	}
}

func TestDemandsClientCertificatesOfAllButItsOwnProcess(t *testing.T) {
	certs := testbed.NewCerts(t)
	pair, err := tls.LoadX509KeyPair(certs.ServerCertFile, certs.ServerKeyFile)
	if err != nil {
		t.Fatal(err)
	}
	b := start(t, Options{TLS: &tls.Config{
		Certificates: []tls.Certificate{pair}, ClientCAs: certs.Client.RootCAs, ClientAuth: tls.RequireAndVerifyClientCert,
	}})
	borrowedName := b.ClientTLS.Clone()
	borrowedName.Certificates = nil
	for _, c := range []struct {
		name   string
		tls    *tls.Config
		wantIn bool
	}{
		{"sensor", certs.Client, true},
		{"own", b.ClientTLS, true},
		{"no-certificate", &tls.Config{RootCAs: certs.Client.RootCAs}, false},
		{"own-name-without-its-key", borrowedName, false},
	} {
		if _, err := dial(t, b, c.name, conn.Settings{TLS: c.tls}); (err == nil) != c.wantIn {
			t.Errorf("%s: error %v, want admitted = %t", c.name, err, c.wantIn)
		}
	}
}

func TestTakenPortIsAnErrorThatSaysWhatToDo(t *testing.T) {
	first := start(t, Options{})
	_, err := Start(Options{Listen: strings.TrimPrefix(first.URL, "tcp://"), Dir: t.TempDir()})
	if err == nil || !strings.Contains(err.Error(), "mqtt.broker") {
		t.Fatalf("got %v", err)
	}
}
