package store

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/window"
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

func saveEvent(s *Store, structure string, n, bytes int) (string, error) {
	return s.SaveSamples(structure, Event, minute(n), func(w io.Writer) error {
		_, err := io.WriteString(w, strings.Repeat("7", bytes))
		return err
	})
}

func TestEventFilesStayWithinTheirCapAndCanBeRead(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir(), MaxEventBytes: 2500})
	names := []string{must(saveEvent(s, "../bridge", 0, 1000))}
	for n := 1; n < 4; n++ {
		must(0, os.Chtimes(s.EventPath(names[n-1]), time.Time{}, minute(n)))
		names = append(names, must(saveEvent(s, "../bridge", n, 1000)))
	}
	if _, err := saveEvent(s, "bridge", 9, 3000); err == nil {
		t.Error("an event larger than the cap was saved")
	}
	for _, name := range []string{names[0], names[1], "../" + fileName, "../events/" + names[3], ""} {
		if _, err := s.OpenEvent(name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%q: %v", name, err)
		}
	}
	file := must(s.OpenEvent(names[2]))
	defer file.Close()
	if got := must(io.ReadAll(file)); len(got) != 1000 {
		t.Errorf("read back %q", got)
	}
}

func TestAHealthyWindowNeverDisplacesAnAlarmsSamples(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir(), MaxEventBytes: 50_000})
	healthy := &window.Snapshot{Start: minute(1), End: minute(2), RateHz: 50, Channels: []window.Channel{{Name: "a", Samples: slices.Repeat([]float32{0.5}, 5000)}}}
	old := must(saveEvent(s, "bridge", 0, 20_000))
	must(0, s.SaveReference("bridge", healthy))
	if got := must(s.Reference("bridge", minute(2))); !reflect.DeepEqual(got.Channels, healthy.Channels) || !got.Start.Equal(minute(1)) {
		t.Errorf("read back %v from %v", got.Channels, got.Start)
	}
	if err := s.SaveReference("tower", healthy); !errors.Is(err, ErrNoRoom) {
		t.Errorf("beyond the cap, got %v", err)
	}
	if must(saveEvent(s, "bridge", 3, 20_000)); len(s.References("bridge")) > 0 || !exists(s.EventPath(old)) {
		t.Error("the older alarm's samples made room before the healthy window did")
	}
}
