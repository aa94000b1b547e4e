package conn

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"modald/internal/mqttconn"
	"modald/test/testbed"
)

func TestParseBroker(t *testing.T) {
	for text, want := range map[string]string{
		"gateway":          "tcp://gateway:1883",
		"mqtt://[::1]":     "tcp://[::1]:1883",
		"10.0.0.1:1884":    "tcp://10.0.0.1:1884",
		"MQTTS://gateway":  "tls://gateway:8883",
		"wss://gateway/mq": "wss://gateway:443/mq",
	} {
		if u, err := mqttconn.ParseBroker(text); err != nil || u.String() != want {
			t.Errorf("%s: got %v, %v; want %s", text, u, err, want)
		}
	}
}

func TestRefusalsGiveNoPasswordAway(t *testing.T) {
	for _, s := range []Settings{
		{},
		{Brokers: []string{"http://u:hunter2@host"}},
		{Brokers: []string{"tcp://u:hunter2%@host"}},
		{Brokers: []string{"tcp://u:12/hunter2@host"}},
		{Brokers: []string{"tcp://u:12#hunter2@host"}},
		{Brokers: []string{"u:hunter2://x@host"}},
		{Brokers: []string{"tcp://u:hunter2@host:99999"}},
		{Brokers: []string{"tcp://u:hunter2@"}},
		{Brokers: []string{"ws://host?token=hunter2"}, TLS: &tls.Config{}},
		{Brokers: []string{"host"}, Password: "hunter2"},
	} {
		if err := s.Validate(); err == nil || strings.Contains(fmt.Sprint(err, s), "hunter2") {
			t.Errorf("%q: %v", s.Brokers, err)
		}
	}
}

func TestLoadTLSNamesWhatIsWrong(t *testing.T) {
	certs := testbed.NewCerts(t)
	for want, files := range map[string][3]string{
		"holds no certificate": {certs.ClientKeyFile, "", ""},
		"needs both":           {"", certs.ClientCertFile, ""},
		"does not match":       {"", certs.ClientCertFile, certs.ServerKeyFile},
	} {
		if _, err := LoadTLS(files[0], files[1], files[2]); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDialEndsWithItsContext(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() { // a broker that never answers
		defer cancel()
		if conn, err := listener.Accept(); err == nil {
			cancel()
			io.Copy(io.Discard, conn)
		}
	}()
	if _, err := Dial(ctx, Settings{Brokers: []string{listener.Addr().String()}}, "test", nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// recording is a connection that only reads.
type recording struct {
	net.Conn
	in io.Reader
}

func (r recording) Read(p []byte) (int, error) { return r.in.Read(p) }

func TestOversizedPacketIsCutShortAndTheNextIsWhole(t *testing.T) {
	var wire bytes.Buffer
	sizes := []int{0, MaxMessageBytes, 2 * MaxMessageBytes, 3}
	for i, size := range sizes {
		p := packets.NewControlPacket(packets.Publish).(*packets.PublishPacket)
		p.Qos, p.MessageID, p.TopicName, p.Payload = 1, uint16(i), "topic", make([]byte, size)
		if err := p.Write(&wire); err != nil {
			t.Fatal(err)
		}
	}
	link := trimmed(recording{in: &wire})
	for i, size := range sizes {
		packet, err := packets.ReadPacket(link)
		if err != nil {
			t.Fatal(err)
		}
		p := packet.(*packets.PublishPacket)
		got := len(p.Payload)
		cut := got > MaxMessageBytes && got <= maxPacketBytes
		if int(p.MessageID) != i || cut != (size > MaxMessageBytes) || !cut && got != size {
			t.Errorf("packet %d of %d bytes came as packet %d of %d", i, size, p.MessageID, got)
		}
	}
}

func FuzzTrimmerAddsNothing(f *testing.F) {
	f.Add([]byte("\x30\x03\x00\x01a\xd0\x00"))
	f.Add([]byte("\x30\xff\xff\xff\xff\x7f"))
	f.Fuzz(func(t *testing.T, wire []byte) {
		if out, _ := io.ReadAll(trimmed(recording{in: bytes.NewReader(wire)})); len(out) > len(wire) {
			t.Fatalf("%d bytes became %d", len(wire), len(out))
		}
	})
}
