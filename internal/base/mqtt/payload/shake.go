package payload

import (
	"bytes"

	"modald/internal/base/input/sensing"
)

// decodeShake reads the packets of a Raspberry Shake, as a relay passes them on from UDP.
func (o *Options) decodeShake(b *builder, text []byte) *Fault {
	for packet := range bytes.SplitAfterSeq(text, []byte("}")) {
		if packet = bytes.TrimLeft(packet, ", \t\r\n"); len(packet) == 0 {
			continue
		}
		p, ok := sensing.ParseShakePacket(packet)
		if !ok {
			return faultf(Malformed, "%s is not a Raspberry Shake packet", excerpt(packet))
		}
		at, fault := o.numericTime(p.Seconds, "s")
		if fault != nil {
			return fault
		}
		b.series(p.Channel, p.Channel).add(at, p.Values)
	}
	return nil
}
