package payload

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"io"
	"math"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

func varint(field protowire.Number, v uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(nil, field, protowire.VarintType), v)
}

func nested(field protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, field, protowire.BytesType), slices.Concat(parts...))
}

func numbered(seq uint64, metrics ...[]byte) []byte {
	return slices.Concat(varint(payloadTimestamp, uint64(t0.UnixMilli())), slices.Concat(metrics...), varint(payloadSeq, seq%256))
}

func announced(name string, alias uint64) []byte {
	return nested(payloadMetric, nested(metricName, []byte(name)), varint(metricAlias, alias), varint(metricDatatype, typeDouble))
}

func aliased(alias uint64, v float64, more ...[]byte) []byte {
	value := protowire.AppendFixed64(protowire.AppendTag(nil, metricDouble, protowire.Fixed64Type), math.Float64bits(v))
	return nested(payloadMetric, varint(metricAlias, alias), value, slices.Concat(more...))
}

func session(bdSeq uint64) []byte {
	return nested(payloadMetric, nested(metricName, []byte("bdSeq")), varint(metricLong, bdSeq))
}

// bornDecoder has heard a node's birth, numbered 0, and its device's, numbered 1.
func bornDecoder(t *testing.T) *Decoder {
	d := NewDecoder(Options{})
	beBorn(t, d)
	return d
}

func beBorn(t *testing.T, d *Decoder) {
	learn(t, d, "spBv1.0/g/NBIRTH/node", numbered(0, session(5)))
	learn(t, d, "spBv1.0/g/DBIRTH/node/deck", numbered(1, announced("x", 1), announced("y", 2)))
}

func TestSparkplugAliasesLastOnlyAsLongAsTheirBirth(t *testing.T) {
	const good = "0:[1] 0:[2]"
	data := func(d *Decoder, seq uint64) string {
		return read(d, sparkplugData, numbered(seq, aliased(1, 1), aliased(2, 2)), "x y")
	}
	for _, c := range []struct {
		name, topic string
		body        []byte
		seq         uint64
		want        string
	}{
		{"another device in between", "spBv1.0/g/DDATA/node/pier", numbered(2), 3, good},
		{"a command in between", "spBv1.0/g/NCMD/node", numbered(9), 2, good},
		{"a late will", "spBv1.0/g/NDEATH/node", session(4), 2, good},
		{"another node's death", "spBv1.0/g/NDEATH/other", session(5), 2, good},
		{"a missed message", "spBv1.0/g/NDATA/node", numbered(2), 4, "no_metadata"},
		{"the node's death", "spBv1.0/g/NDEATH/node", session(5), 2, "no_metadata"},
		{"the device's death", "spBv1.0/g/DDEATH/node/deck", numbered(2), 3, "no_metadata"},
		{"the node's birth alone", "spBv1.0/g/NBIRTH/node", numbered(0), 1, "no_metadata"},
	} {
		d := bornDecoder(t)
		d.Learn(Delivery{c.topic, c.body, t0})
		expect(t, c.name, data(d, c.seq), c.want)
	}

	d := bornDecoder(t)
	for seq := range uint64(600) {
		expect(t, "in sequence", data(d, seq+2), good)
	}
	expect(t, "a copy", data(d, 601), good)
	if m, _ := d.Decode(Delivery{sparkplugData, numbered(2, aliased(1, 2)), t0}, 1); m.Request == nil || len(m.Series) > 0 {
		t.Errorf("after a missed rebirth: %+v", m)
	}
	expect(t, "until the next birth", data(d, 3), "no_metadata")

	for range futileBirths {
		beBorn(t, d)
		expect(t, "with a hidden device", data(d, 3), "no_metadata")
	}
	beBorn(t, d)
	expect(t, "once the sequence has proved useless", data(d, 3), good)
}

func TestSparkplugHistoricalValuesKeepTheirOwnTimes(t *testing.T) {
	historical, earlier := varint(metricIsHistorical, 1), varint(metricTimestamp, uint64(t0.Add(-time.Hour).UnixMilli()))
	body := numbered(2, aliased(1, 7, historical, earlier), aliased(1, 8), aliased(2, 9, historical))
	expect(t, "a backlog beside a live value", read(bornDecoder(t), sparkplugData, body, "x y"), "-3600:[7]+0:[8] bad_time")
}

func TestSparkplugCompressed(t *testing.T) {
	for name, writer := range map[string]func(io.Writer) io.WriteCloser{
		"gzip": func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) },
		"zlib": func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) },
		"bare": func(w io.Writer) io.WriteCloser { f, _ := flate.NewWriter(w, 1); return f },
	} {
		compress := func(body []byte) []byte {
			var packed bytes.Buffer
			w := writer(&packed)
			w.Write(body)
			w.Close()
			return slices.Concat(nested(payloadUUID, []byte(compressedUUID)), nested(payloadBody, packed.Bytes()))
		}
		d := NewDecoder(Options{})
		learn(t, d, "spBv1.0/g/DBIRTH/node/deck", compress(numbered(1, announced("x", 1))))
		expect(t, name, read(d, sparkplugData, compress(numbered(2, aliased(1, 0.5))), "x"), "0:[0.5]")
		if name == "bare" {
			expect(t, "too long", read(d, sparkplugData, compress(make([]byte, maxUnpackedBytes+1)), "x"), "oversized")
		}
	}
}
