package broker

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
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
	// reservedBytes is the sum over all the streams.
	reservedBytes = undeliveredBytes + 4*bookkeepingBytes
)

// createStreams makes those behind the MQTT listener. NATS would make them on disk and without bounds at the first
// connection, but uses any that already exist. Five requests to its API are not worth linking a NATS client for.
func createStreams(s *server.Server) error {
	conn, err := s.InProcessConn()
	if err != nil {
		return err
	}
	defer conn.Close()
	conn.SetDeadline(time.Now().Add(startTimeout))
	replies := bufio.NewScanner(conn)
	replies.Scan() // the server's greeting
	io.WriteString(conn, "CONNECT {\"verbose\":false}\r\nSUB reply 1\r\n")
	for _, stream := range []server.StreamConfig{
		{Name: "$MQTT_msgs", Subjects: []string{"$MQTT.msgs.>"}, Retention: server.InterestPolicy, MaxBytes: undeliveredBytes, MaxAge: undeliveredAge},
		{Name: "$MQTT_sess", Subjects: []string{"$MQTT.sess.>"}, MaxMsgsPer: 1},
		{Name: "$MQTT_rmsgs", Subjects: []string{"$MQTT.rmsgs.>"}, MaxMsgsPer: 1},
		{Name: "$MQTT_out", Subjects: []string{"$MQTT.out.>"}, Retention: server.InterestPolicy},
		{Name: "$MQTT_qos2in", Subjects: []string{"$MQTT.qos2.in.>"}, MaxMsgsPer: 1,
			Discard: server.DiscardNew, DiscardNewPer: true, MaxAge: undeliveredAge},
	} {
		stream.Storage, stream.MaxBytes = server.MemoryStorage, max(stream.MaxBytes, bookkeepingBytes)
		body, _ := json.Marshal(stream) // Its own settings always encode.
		// A failure to write shows as a missing reply.
		fmt.Fprintf(conn, "PUB "+server.JSApiStreamCreateT+" reply %d\r\n%s\r\n", stream.Name, len(body), body)
		if err := awaitReply(replies); err != nil {
			return fmt.Errorf("stream %s: %w", stream.Name, err)
		}
	}
	return nil
}

func awaitReply(lines *bufio.Scanner) error {
	for lines.Scan() {
		var reply server.ApiResponse
		if json.Unmarshal(lines.Bytes(), &reply) == nil { // Other lines are the protocol's own.
			return reply.ToError()
		}
	}
	return cmp.Or(lines.Err(), io.ErrUnexpectedEOF)
}
