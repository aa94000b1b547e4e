package conn

import (
	"bufio"
	"encoding/binary"
	"errors"
	"math"
	"net"
)

// MaxMessageBytes is the largest payload that arrives whole. A larger one may
// be cut short, but still arrives larger than this.
const MaxMessageBytes = 8 << 20

const (
	// maxPacketBytes leaves room for the longest topic, its length and a packet id.
	maxPacketBytes = MaxMessageBytes + 1 + math.MaxUint16 + 4
	// maxWireBytes is the most that MQTT's four length bytes can say.
	maxWireBytes = 1<<28 - 1
)

// trimmer cuts oversized packets short as they are read. Left alone, the client
// would allocate up to 256 MB for one. Given a size limit, it would hang up
// without acknowledging, and a kept session would resend the packet for ever.
type trimmer struct {
	net.Conn
	in *bufio.Reader

	scratch [1 + binary.MaxVarintLen32]byte
	header  []byte // of the current packet, still to be passed on
	pass    int    // bytes of its body still to be passed on
	skip    int    // bytes to discard after those
}

func trimmed(link net.Conn) net.Conn {
	return &trimmer{Conn: link, in: bufio.NewReaderSize(link, 32<<10)}
}

func (t *trimmer) Read(p []byte) (int, error) {
	if len(t.header) == 0 && t.pass == 0 {
		if err := t.nextPacket(); err != nil {
			return 0, err
		}
	}
	if len(t.header) > 0 {
		n := copy(p, t.header)
		t.header = t.header[n:]
		return n, nil
	}
	n, err := t.in.Read(p[:min(len(p), t.pass)])
	t.pass -= n
	return n, err
}

// nextPacket reads a fixed header: a type byte, then the body's length as a
// base-128 varint (MQTT 3.1.1, section 2.2).
func (t *trimmer) nextPacket() error {
	if _, err := t.in.Discard(t.skip); err != nil {
		return err
	}
	kind, err := t.in.ReadByte()
	if err != nil {
		return err
	}
	length, err := binary.ReadUvarint(t.in)
	if err != nil {
		return err
	}
	if length > maxWireBytes {
		return errors.New("the peer does not speak MQTT")
	}
	t.pass = min(int(length), maxPacketBytes)
	t.skip = int(length) - t.pass
	t.header = binary.AppendUvarint(append(t.scratch[:0], kind), uint64(t.pass))
	return nil
}
