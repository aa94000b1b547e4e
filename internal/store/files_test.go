package store

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"

	"modald/internal/record"
)

var oddNames = []string{"bridge", "Bridge", "../bridge", "a/b", "a_b", "<img src=x>", "-rf", "桥", strings.Repeat("x", 300), strings.Repeat("x", 301)}

func TestASavedWindowIsGivenOnceToItsOwnStructure(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	for _, name := range oddNames {
		must(0, s.SaveWindow(name, func(w io.Writer) error {
			_, err := io.WriteString(w, name)
			return err
		}))
	}
	if err := s.SaveWindow("bridge", func(io.Writer) error { return io.ErrShortWrite }); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("a failed save gave %v", err)
	}
	for _, name := range oddNames {
		var got string
		read := func(r io.Reader) error {
			got = string(must(io.ReadAll(r)))
			return nil
		}
		if err := s.TakeWindow(name, read); err != nil || got != name {
			t.Errorf("%q got %q, %v", name, got, err)
		}
		if err := s.TakeWindow(name, read); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%q, a second time: %v", name, err)
		}
	}
}

func event(n, samples int) *record.Record {
	values := make([]float64, samples)
	for i := range values {
		values[i] = float64(i*i%17) - 8
	}
	return &record.Record{Channels: []string{"a"}, RateHz: 100, Samples: [][]float64{values}, Start: minute(n)}
}

func TestEventFilesStayWithinTheirCapAndCanBeRead(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	names := []string{must(s.SaveSamples("../bridge", Event, event(0, 500)))}
	size := must(os.Stat(s.EventPath(names[0]))).Size()
	s.SetLimits(0, size*5/2)
	for n := 1; n < 4; n++ {
		must(0, os.Chtimes(s.EventPath(names[n-1]), time.Time{}, minute(n)))
		names = append(names, must(s.SaveSamples("../bridge", Event, event(n, 500))))
	}
	if _, err := s.SaveSamples("bridge", Event, event(9, 5000)); err == nil {
		t.Error("an event larger than the cap was saved")
	}
	for _, name := range []string{names[0], names[1], "../" + fileName, "../events/" + names[3], ""} {
		if _, err := s.OpenEvent(name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%q: %v", name, err)
		}
	}
	file := must(s.OpenEvent(names[2]))
	defer file.Close()
	if got := must(record.Read(file, record.Options{})); len(got.Samples[0]) != 500 || got.Samples[0][3] != 1 {
		t.Errorf("read back %+v", got)
	}
}
