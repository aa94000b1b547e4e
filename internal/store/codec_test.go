package store

import (
	"bytes"
	"testing"

	"modald/internal/envelope"
	"modald/sink"
)

func TestAnyChangedOrMissingByteIsNoticed(t *testing.T) {
	sealed := pack(result(3))
	for i := range sealed {
		changed := bytes.Clone(sealed)
		changed[i] ^= 1
		_, errChanged := unpack("bridge", 0, changed)
		_, errShort := unpack("bridge", 0, envelope.Seal(sealed[:min(i, len(sealed)-5)]))
		if errChanged == nil || errShort == nil {
			t.Fatalf("at byte %d: changed gave %v, cut short gave %v", i, errChanged, errShort)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	for _, r := range []*sink.Result{result(1), {Failure: "no usable channel"}} {
		f.Add(must(envelope.Unseal(pack(r))))
	}
	f.Add([]byte{packVersion, 0xff, 0xff, 0xff, 0xff, 0x7f})
	f.Fuzz(func(t *testing.T, data []byte) {
		first, err := unpack("bridge", 0, envelope.Seal(data))
		if err != nil {
			return
		}
		second, err := unpack("bridge", 0, pack(&first))
		if err != nil || len(second.Modes) != len(first.Modes) || second.Failure != first.Failure {
			t.Fatalf("%+v came back as %+v, %v", first, second, err)
		}
	})
}
