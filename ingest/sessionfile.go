package ingest

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"slices"

	"modald/internal/base/persist/atomicfile"
)

const (
	sessionFileVersion   = 1
	maxRememberedFilters = 2000
)

// sessionFile lists the filters that a broker may hold for us, since MQTT has no
// way to ask. Withdrawn ones stay listed: another broker of the list may still hold them.
type sessionFile struct {
	Version int      `json:"version"`
	Filters []string `json:"filters"`

	path string
	log  *slog.Logger
}

// openSessionFile fails only for a newer format. Without the list, the worst is some unwanted messages.
func openSessionFile(path string, log *slog.Logger) (*sessionFile, error) {
	f := &sessionFile{path: path, log: log}
	if path == "" {
		return f, nil
	}
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, f)
	}
	if f.Version > sessionFileVersion {
		return nil, fmt.Errorf("%s has format version %d, from a newer modald; run that one, or delete the file", path, f.Version)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		log.Warn("cannot read the list of earlier subscriptions; starting a new one", "file", path, "error", err)
		f.Filters = nil
	}
	return f, nil
}

func (f *sessionFile) add(filters []string) {
	known := len(f.Filters)
	for _, filter := range filters {
		if !slices.Contains(f.Filters, filter) {
			f.Filters = append(f.Filters, filter)
		}
	}
	if len(f.Filters) == known {
		return
	}
	f.Version, f.Filters = sessionFileVersion, f.Filters[max(0, len(f.Filters)-maxRememberedFilters):]
	if f.path == "" {
		return
	}
	if err := atomicfile.Write(f.path, 0o600, func(w io.Writer) error { return json.NewEncoder(w).Encode(f) }); err != nil {
		f.log.Warn("cannot save the list of subscriptions", "error", err)
	}
}
