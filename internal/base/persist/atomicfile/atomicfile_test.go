package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestAFailedWriteLeavesTheOldFileAndNoDraft(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	for text, failure := range map[string]error{"whole": nil, "half": io.ErrShortWrite} {
		if err := Write(path, 0o600, func(w io.Writer) error { io.WriteString(w, text); return failure }); !errors.Is(err, failure) {
			t.Errorf("writing %q gave %v", text, err)
		}
	}
	entries, _ := os.ReadDir(filepath.Dir(path))
	if text, err := os.ReadFile(path); string(text) != "whole" || len(entries) != 1 {
		t.Errorf("the file holds %q (%v), among %d", text, err, len(entries))
	}
}
