//go:build integration

package sink

import (
	"crypto/tls"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"modald/alerts"
	"modald/internal/base/mqtt/conn"
	"modald/test/testbed"
)

func mustSend(t *testing.T, s Sink, entries ...Entry) {
	t.Helper()
	if refused, err := s.Send(t.Context(), entries...); err != nil || refused != nil {
		t.Fatal(refused, err)
	}
}

func TestRealInfluxDB(t *testing.T) {
	db := testbed.StartInfluxDB(t, testbed.InfluxDBOptions{})
	influx := opened(NewInflux(InfluxOptions{URL: db.URL, Org: "works", Bucket: db.Bucket}))(t)

	t.Run("odd names and texts come back, once however often they are sent", func(t *testing.T) {
		names := map[string]string{`end\`: "end＼", `a\,b`: "a＼,b", "two\nlines": "two␊lines"}
		for _, name := range []string{"<img src=x onerror=alert(1)>", `a,b=c "d" 'e'`, `back\slash`, "Brücke 桥", "#x", " "} {
			names[name] = name
		}
		for name := range names {
			for range 2 {
				mustSend(t, influx, resultEntry(name, 0), alarmEntry(name, `say "hi", x=1 \`))
			}
		}
		modes, alarms := db.Query(`SELECT * FROM mode`), db.Query(`SELECT * FROM alarm`)
		for _, tag := range names {
			if !slices.ContainsFunc(modes, func(r testbed.Row) bool { return r["structure"] == tag && r["frequency_hz"] == 3.0 }) ||
				!slices.ContainsFunc(alarms, func(r testbed.Row) bool { return r["structure"] == tag && r["message"] == `say "hi", x=1 \` }) {
				t.Errorf("%q is missing", tag)
			}
		}
		if len(modes) != len(names) || len(alarms) != len(names) {
			t.Error(modes, alarms)
		}
	})

	t.Run("changes at one sample time stay apart", func(t *testing.T) {
		monitor := alerts.NewMonitor(alerts.Config{Structure: "same-time"})
		for _, c := range slices.Concat(monitor.Raise(noon, "a", alerts.Warning, "one"), monitor.Raise(noon, "b", alerts.Warning, "two"),
			monitor.Raise(noon, "a", alerts.Critical, "worse"), monitor.Clear(noon, "a")) {
			mustSend(t, influx, Entry{Change: &c})
		}
		if rows := db.Query(`SELECT * FROM alarm WHERE structure = 'same-time'`); len(rows) != 4 || rows[3]["state"] != "closed" {
			t.Error(rows)
		}
	})

	t.Run("a field of another type costs only its lines", func(t *testing.T) {
		const week = 7 * 24 * 60 // types are fixed for each week's shard
		at := resultEntry("", 2*week).Result.Time.UnixNano()
		db.Write(fmt.Sprint(`harmonic frequency_hz="text" `, at))
		refused, err := influx.Send(t.Context(), resultEntry("conflict", 2*week), resultEntry("conflict", 2*week+1))
		if err != nil || len(refused) != 2 || !strings.HasPrefix(refused[1].Text, "harmonic") || !strings.Contains(refused[1].Reason, "conflict") {
			t.Error(refused, err)
		}
		if rows := db.Query(`SELECT * FROM shape WHERE structure = 'conflict'`); len(rows) != 4 {
			t.Error(rows)
		}
	})

	t.Run("points older than the bucket keeps are refused", func(t *testing.T) {
		db.Query(`CREATE DATABASE brief WITH DURATION 1h`)
		old := resultEntry("old", -20*365*24*60)
		if refused, err := opened(NewInflux(InfluxOptions{URL: db.URL, Bucket: "brief"}))(t).Send(t.Context(), old); err != nil || len(refused) != 7 {
			t.Error(refused, err)
		}
	})
}

func TestRealInfluxDBWithTLSAndAToken(t *testing.T) {
	certs := testbed.NewCerts(t)
	db := testbed.StartInfluxDB(t, testbed.InfluxDBOptions{Username: "modald", Password: "s3cr3t", Certs: certs})
	for want, spoil := range map[string]func(*InfluxOptions){
		"check the token": func(o *InfluxOptions) { o.Token = "modald:wrong" },
		"bucket exist":    func(o *InfluxOptions) { o.Bucket = "missing" },
		"certificate":     func(o *InfluxOptions) { o.TLS = &tls.Config{} },
		"https://":        func(o *InfluxOptions) { o.URL = strings.Replace(o.URL, "https", "http", 1) },
		"<nil>":           func(*InfluxOptions) {},
	} {
		options := InfluxOptions{URL: db.URL, Bucket: db.Bucket, Token: db.Token, TLS: certs.Client}
		spoil(&options)
		influx := opened(NewInflux(options))(t)
		refused, err := influx.Send(t.Context(), resultEntry("bridge", 0))
		if checked := influx.Check(t.Context()); refused != nil || (err == nil) != (want == "<nil>") || !strings.Contains(fmt.Sprint(checked), want) {
			t.Errorf("want %s: %v, %v, %v", want, refused, err, checked)
		}
	}
	if rows := db.Query(`SELECT * FROM mode`); len(rows) != 1 {
		t.Error(rows)
	}
}

// await subscribes afresh, so that it first gets what is retained, and returns a wait for a message.
func await(t *testing.T, broker *testbed.Mosquitto) func(topic, text string) {
	client, err := conn.Dial(t.Context(), conn.Settings{Brokers: []string{broker.URL}}, conn.UniqueID("test"), nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	var latest sync.Map
	if err := client.Wait(t.Context(), client.Subscribe("feed/#", 1, func(_ mqtt.Client, m mqtt.Message) { latest.Store(m.Topic(), string(m.Payload())) })); err != nil {
		t.Fatal(err)
	}
	return func(topic, text string) {
		t.Helper()
		testbed.Eventually(t, text+" on "+topic, func() bool {
			payload, _ := latest.Load(topic)
			return strings.Contains(fmt.Sprint(payload), text)
		})
	}
}

func TestRealMQTTFeed(t *testing.T) {
	broker := testbed.StartMosquitto(t, testbed.MosquittoOptions{})
	feed := opened(NewMQTT(MQTTOptions{Brokers: []string{broker.URL}, Topic: "feed/alarms", StatusTopic: "feed/status", Daemon: "gateway"}))(t)
	feed.Start()
	heard := await(t, broker)
	heard("feed/status", `{"version":1,"daemon":"gateway","status":"online"}`)
	mustSend(t, feed, alarmEntry("bridge", "low"))
	heard("feed/alarms", `"id":"3f2a"`)

	broker.Kill() // which forgets what was retained
	if _, err := feed.Send(t.Context(), alarmEntry("bridge", "unheard")); err == nil {
		t.Error("an alarm passed for sent with the broker down")
	}
	broker.Start()
	await(t, broker)("feed/status", `"online"`)

	feed.Close()
	await(t, broker)("feed/status", `"status":"offline","reason":"stopped"`)
}
