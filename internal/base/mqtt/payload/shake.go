package payload

import (
	"bytes"

	"modald/internal/base/input/sensing"
)

// readShake reads the packets of a Raspberry Shake, as a relay passes them on from UDP.
func (b *builder) readShake(text []byte) {
	for packet := range bytes.SplitAfterSeq(text, []byte("}")) {
		if packet = bytes.TrimLeft(packet, ", \t\r\n"); len(packet) == 0 {
			continue
		}
		p, ok := sensing.ParseShakePacket(packet)
		if !ok {
			b.fail(Malformed, "%s is not a Raspberry Shake packet", excerpt(packet))
			return
		}
		b.series(p.Channel, p.Channel).add(b.numericTime(p.Seconds, "s"), p.Values...)
	}
}
