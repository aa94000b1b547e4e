package broker

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

const (
	// undeliveredBytes bounds what waits for QoS 1 subscribers; beyond it the oldest goes.
	undeliveredBytes = 32 << 20
	// undeliveredAge keeps a subscriber that never returns from holding that much for good.
	undeliveredAge = 10 * time.Minute
	// bookkeepingBytes bounds each of sessions, retained messages and QoS 2 exchanges.
	bookkeepingBytes = 16 << 20
)

// streams are those behind the MQTT listener. NATS would make them on disk and
// without bounds at the first connection, but uses any that already exist.
func streams() []server.StreamConfig {
	stream := func(name, subjects string, c server.StreamConfig) server.StreamConfig {
		c.Name, c.Subjects, c.Storage = name, []string{subjects}, server.MemoryStorage
		c.MaxBytes = max(c.MaxBytes, bookkeepingBytes)
		return c
	}
	return []server.StreamConfig{
		stream("$MQTT_msgs", "$MQTT.msgs.>", server.StreamConfig{
			Retention: server.InterestPolicy, MaxBytes: undeliveredBytes, MaxAge: undeliveredAge}),
		stream("$MQTT_sess", "$MQTT.sess.>", server.StreamConfig{MaxMsgsPer: 1}),
		stream("$MQTT_rmsgs", "$MQTT.rmsgs.>", server.StreamConfig{MaxMsgsPer: 1}),
		stream("$MQTT_out", "$MQTT.out.>", server.StreamConfig{Retention: server.InterestPolicy}),
		stream("$MQTT_qos2in", "$MQTT.qos2.in.>", server.StreamConfig{
			MaxMsgsPer: 1, Discard: server.DiscardNew, DiscardNewPer: true, MaxAge: undeliveredAge}),
	}
}

func reservedBytes() (total int64) {
	for _, stream := range streams() {
		total += stream.MaxBytes
	}
	return total
}

// createStreams asks the JetStream API over an in-process connection. Five
// requests are not worth linking a NATS client for.
func createStreams(s *server.Server) error {
	conn, err := s.InProcessConn()
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(startTimeout)); err != nil {
		return err
	}
	replies := bufio.NewReader(conn)
	if _, err := replies.ReadString('\n'); err != nil { // the server's greeting
		return err
	}
	if _, err := io.WriteString(conn, "CONNECT {\"verbose\":false}\r\nSUB reply 1\r\n"); err != nil {
		return err
	}
	for _, stream := range streams() {
		if err := createStream(conn, replies, stream); err != nil {
			return fmt.Errorf("stream %s: %w", stream.Name, err)
		}
	}
	return nil
}

func createStream(requests io.Writer, replies *bufio.Reader, stream server.StreamConfig) error {
	body, err := json.Marshal(stream)
	if err != nil {
		return err
	}
	subject := fmt.Sprintf(server.JSApiStreamCreateT, stream.Name)
	if _, err := fmt.Fprintf(requests, "PUB %s reply %d\r\n%s\r\n", subject, len(body), body); err != nil {
		return err
	}
	for {
		line, err := replies.ReadString('\n')
		if err != nil {
			return err
		}
		if !strings.HasPrefix(line, "{") { // a protocol line, not the reply's body
			continue
		}
		var reply server.ApiResponse
		if err := json.Unmarshal([]byte(line), &reply); err != nil {
			return err
		}
		return reply.ToError()
	}
}
