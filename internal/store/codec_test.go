package store

import (
	"bytes"
	"reflect"
	"testing"

	"modald/internal/base/persist/envelope"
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

// A field that is added to a result fails this test until it is packed, under a new version.
func TestEveryFieldOfAResultIsPacked(t *testing.T) {
	var want sink.Result
	fillAll(reflect.ValueOf(&want).Elem())
	want.Time = epoch
	if got := must(unpack(want.Structure, nanos(epoch), pack(&want))); !reflect.DeepEqual(got, want) {
		t.Errorf("packed %+v, and got back %+v", want, got)
	}
}

// fillAll gives every exported field a value other than zero.
func fillAll(v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).CanSet() {
				fillAll(v.Field(i))
			}
		}
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fillAll(v.Elem())
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fillAll(v.Index(0))
	case reflect.String:
		v.SetString("text")
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(3).Convert(v.Type()))
	}
}
