//go:build integration

package testbed

import (
	"context"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	influxdb2 "github.com/influxdata/influxdb-client-go/v2"
)

func TestMosquittoChecksCredentialsAndKeepsRetainedMessages(t *testing.T) {
	certs := NewCerts(t)
	broker := StartMosquitto(t, MosquittoOptions{Username: "u", Password: "right", Certs: certs, RequireClientCert: true})
	connect := func(password string) (mqtt.Client, error) {
		client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(broker.URL).SetAutoReconnect(false).
			SetTLSConfig(certs.Client).SetUsername("u").SetPassword(password))
		token := client.Connect()
		token.Wait()
		return client, token.Error()
	}
	if _, err := connect("wrong"); err == nil {
		t.Fatal("a wrong password was accepted")
	}
	client, err := connect("right")
	must(t, err)
	client.Publish("kept", 1, true, "value").Wait()
	client.Disconnect(0)

	broker.Restart()
	client, err = connect("right")
	must(t, err)
	defer client.Disconnect(0)
	heard := make(chan struct{}, 1)
	client.Subscribe("kept", 1, func(mqtt.Client, mqtt.Message) { heard <- struct{}{} })
	Eventually(t, "the retained message", func() bool { return len(heard) == 1 })
}

func TestInfluxDBChecksTokensAndKeepsPoints(t *testing.T) {
	certs := NewCerts(t)
	db := StartInfluxDB(t, InfluxDBOptions{Username: "u", Password: "right", Certs: certs})
	write := func(token string) error {
		client := influxdb2.NewClientWithOptions(db.URL, token, influxdb2.DefaultOptions().SetTLSConfig(certs.Client))
		defer client.Close()
		return client.WriteAPIBlocking("", db.Bucket).WriteRecord(context.Background(), "m,tag=a value=1.5 0")
	}
	if write("u:wrong") == nil {
		t.Fatal("a wrong token was accepted")
	}
	must(t, write(db.Token))

	db.Kill()
	db.Start()
	rows := db.Query("SELECT value FROM m GROUP BY *")
	if len(rows) != 1 || rows[0]["value"] != 1.5 || rows[0]["tag"] != "a" {
		t.Fatalf("got %v", rows)
	}
}
