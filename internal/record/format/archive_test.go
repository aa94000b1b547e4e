package format

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"modald/internal/record/table"
)

// zipped packs files, given as a name and then a content each.
func zipped(files ...string) []byte {
	var buffer bytes.Buffer
	z := zip.NewWriter(&buffer)
	for file := range slices.Chunk(files, 2) {
		w, _ := z.Create(file[0])
		w.Write([]byte(file[1]))
	}
	z.Close()
	return buffer.Bytes()
}

func tarred(files ...string) []byte {
	var buffer bytes.Buffer
	w := tar.NewWriter(&buffer)
	for file := range slices.Chunk(files, 2) {
		w.WriteHeader(&tar.Header{Name: file[0], Size: int64(len(file[1]))})
		w.Write([]byte(file[1]))
	}
	w.Close()
	return buffer.Bytes()
}

func TestAnAgencysArchiveGivesEachChannelOnce(t *testing.T) {
	a, b := wave(0, 21), wave(1, 21)
	peer := func(quantity string, values []float64) string {
		return "PEER\nA quake, Hall, 90\n" + quantity + " TIME SERIES\nNPTS= 21, DT= .005\n" + printed(values, 5, "%15.7E")
	}
	channel := func(name string, values []float64) table.Column {
		return table.Column{Name: name, RateHz: 200, Start: testStart, Values: values}
	}
	record := smc(2026, 63, 5, 6, 7, 250)
	cesmd := []string{"1.V1", olderV1(1, 0.01, b), "1.V2", csmip(1, a), "1.V3", "Spectra\n" + printed(b, 8, "%10.3f"), "all.V2", csmip(1, a) + csmip(2, b), "map.pdf", "%PDF-1.4"}
	both := []table.Column{channel("1 360 Deg", a), channel("2 360 Deg", b)}
	for _, s := range []sample{
		{Name: "CESMD", Data: zipped(cesmd...), Want: both, Says: `"1.V3", "map.pdf"`},
		{Name: "a zip in a zip", Data: zipped("station.zip", string(zipped(cesmd...))), Want: both},
		{Name: "tar", Data: gzipped(tarred(cesmd...)), Want: both},
		{Name: "PEER", Data: zipped("q.DT2", peer("DISPLACEMENT", b), "q.AT2", peer("ACCELERATION", a), "q.VT2", peer("VELOCITY", b)), Want: []table.Column{{Name: "90", RateHz: 200, Values: a}}},
		{Name: "USGS", Data: zipped("roof_a.smc", record, "roof_v.smc", "3 VELOCITY"+record[24:], "base_a.smc", strings.Replace(record, "-1.0000E+3", " 1.0000E+3", 1)),
			Want: []table.Column{channel("roof_a", a), channel("base_a", append([]float64{1000}, a[1:]...))}},
		{Name: "a table and its notes", Data: zipped("README", "See the binder.", "a.csv", "a\n"+printed(a, 1, "%g")), Want: []table.Column{{Name: "a", Values: a}}},
	} {
		t.Run(s.Name, func(t *testing.T) { s.check(t, s.Data) })
	}
	v1, err := readWith(zipped(cesmd...), table.Options{Part: ".v1"})
	if err != nil || v1.Columns[0].RateHz != 100 || v1.Columns[0].Unit != "g" {
		t.Errorf("the uncorrected record was not chosen: %v", err)
	}
}

func TestWhatCannotFitInMemoryIsRefused(t *testing.T) {
	text := []byte(strings.Repeat("1;2\n", 1<<15))
	for _, data := range [][]byte{text, gzipped(text), npyFile("'<i2'", "False", "(65536,)", binary.LittleEndian, text)} {
		if _, err := readWith(data, table.Options{MemoryBytes: 600 << 10}); err == nil || !strings.Contains(err.Error(), "of memory") {
			t.Errorf("got %v", err)
		}
		if _, err := readWith(data, table.Options{MemoryBytes: 3 << 20}); err != nil {
			t.Error(err)
		}
	}
}
