package store

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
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
	must(saveEvent(s, "../bridge", 3, 1400)) // as it grows, it takes only its own place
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

func TestAHealthyWindowOfAnEarlierReleaseBecomesAKeptOne(t *testing.T) {
	dir := t.TempDir()
	old := filepath.Join(dir, eventFolder, "bridge+20260301T000200Z.healthy")
	must(0, writeBytes(old, must(os.ReadFile("testdata/version-1.healthy"))))
	kept := open(t, Options{Dir: dir}).Samples().List("bridge", Span{})
	if len(kept) != 1 || !kept[0].Healthy || exists(old) {
		t.Fatalf("kept %+v", kept)
	}
	w := must(kept[0].Read())
	if !reflect.DeepEqual(w.Samples, [][]float32{{0.5, 1, -2}, {3, 4, 5}}) || w.Channel("b") != 1 || w.RateHz != 50 || !w.Start.Equal(minute(1)) || !w.Result.Time.Equal(minute(2)) {
		t.Errorf("it reads as %+v", w)
	}
}
