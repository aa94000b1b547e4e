package broker

import (
	"io"
	"net"
	"strings"
	"testing"
	"time"
)

// packet frames a short MQTT packet.
func packet(kind byte, body string) string { return string([]byte{kind, byte(len(body))}) + body }

func counted(text string) string { return string([]byte{0, byte(len(text))}) + text }

func TestRefusedClientsAreExplained(t *testing.T) {
	open, closed := start(t, Options{}), start(t, Options{Username: "u", Password: "p"})
	if mustDial(t, open, "sensor-1"); open.Refusal() != "" {
		t.Fatalf("a good client gave %q", open.Refusal())
	}
	connect := func(protocol, level, id string) string {
		return packet(0x10, counted(protocol)+level+"\x02\x00\x3c"+counted(id))
	}
	for _, c := range []struct {
		broker     *Broker
		sent, want string
	}{
		{open, packet(0x10, counted("MQTT")+"\x05\x02\x00\x3c\x00"+counted("a")), "speaks MQTT 5; set it to MQTT 3.1.1"},
		{open, connect("MQIsdp", "\x03", "a"), "speaks MQTT 3.1;"},
		{open, connect("MQTT", "\x04", "deck.1"), "client id has a dot"},
		{open, connect("MQTT", "\x04", "a") + packet(0x30, counted("deck 1")+"1"), "topic has a space"},
		{closed, connect("MQTT", "\x04", "a"), "password is wrong"},
	} {
		client, err := net.Dial("tcp", strings.TrimPrefix(c.broker.URL, "tcp://"))
		if err != nil {
			t.Fatal(err)
		}
		client.SetDeadline(time.Now().Add(20 * time.Second))
		io.WriteString(client, c.sent)
		io.Copy(io.Discard, client) // until the broker hangs up
		client.Close()
		if got := c.broker.Refusal(); !strings.Contains(got, c.want) || !strings.Contains(got, client.LocalAddr().String()) {
			t.Errorf("want %q and the client's address, got %q", c.want, got)
		}
	}
}
