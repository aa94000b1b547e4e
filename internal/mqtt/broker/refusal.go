package broker

import (
	"fmt"
	"strings"
	"time"
)

// refusalLife is how long a refused client is still reported. One that keeps trying stays reported.
const refusalLife = 10 * time.Minute

type refusal struct {
	text string
	at   time.Time
}

// Refusal says which client the broker last turned away, why, and what to do.
// It is empty if there has been none for ten minutes.
func (b *Broker) Refusal() string {
	if last := b.log.refusal.Load(); last != nil && time.Since(last.at) <= refusalLife {
		return last.text
	}
	return ""
}

// explainRefusal puts a complaint of the server in the operator's terms, or returns "" if it is
// about no client. NATS tells of a refusal only in its log, as "address - mid:7 - id - cause".
func explainRefusal(complaint string) string {
	const otherBroker = ", or use a broker such as Mosquitto and name it as mqtt.broker"
	address, rest, _ := strings.Cut(complaint, " - ")
	for _, known := range [...]struct{ text, meaning string }{
		{"invalid character in client ID", "its client id has a dot, a space, * or >; give it an id of letters, digits, - and _" + otherBroker},
		{"unacceptable protocol version of 5", "it speaks MQTT 5; set it to MQTT 3.1.1" + otherBroker},
		{"older protocol", "it speaks MQTT 3.1; set it to MQTT 3.1.1" + otherBroker},
		{"when client ID is empty", "it asks for a kept session with no client id; give it an id"},
		{"not supported for MQTT topics", "its topic has a space or a wildcard in it; change the topic" + otherBroker},
		{"authentication error", "its user name or password is wrong; give it those of the config's [mqtt] table"},
		{"TLS handshake error", "its TLS handshake failed; check that it uses TLS, and its certificates"},
		{"maximum payload exceeded", fmt.Sprintf("it sent a message of over %d MiB; send shorter blocks", maxMessageBytes>>20)},
		{"maximum connections exceeded", fmt.Sprintf("%d are connected already; use fewer", maxConnections) + otherBroker},
	} {
		if strings.Contains(rest, known.text) {
			return fmt.Sprintf("the built-in broker refused the client at %.60s: %s", strings.Trim(address, `"`), known.meaning)
		}
	}
	return ""
}
