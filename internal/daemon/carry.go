package daemon

import (
	"bufio"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"time"

	"modald/internal/config"
	"modald/internal/store"
	"modald/window"
)

const carryVersion = 1

// carried is the line of JSON that precedes the window in the file that
// bridges a clean restart.
type carried struct {
	Version      int          `json:"version"`
	Stream       string       `json:"stream"`
	Thermometers thermometers `json:"thermometers"`
}

// streamDigest changes with any setting that makes earlier samples unfit to go on from.
func streamDigest(s config.Structure) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%v %v", s.Source().Channels, s.WindowConfig())))
}

func (s *structure) saveForRestart() {
	s.locked(func() { s.commit(store.Commit{State: s.state()}) })
	if s.window.Stats().Latest.IsZero() {
		return
	}
	err := s.store.SaveWindow(s.name, func(w io.Writer) error {
		if err := json.NewEncoder(w).Encode(carried{carryVersion, streamDigest(s.settings), s.thermometers}); err != nil {
			return err
		}
		return s.window.Save(w)
	})
	if err != nil {
		s.log.Warn("the window could not be saved, and will refill after the restart", "error", err)
	}
}

// carryOn takes up the window that a clean stop left. Without one the window
// refills, and the time until samples come again will be recorded as a gap.
func (s *structure) carryOn() {
	latest, _ := s.store.Latest(s.name) // the store raises its own alarm if it cannot be read
	if latest != nil {
		s.locked(func() { s.figures.show(latest.Result) })
	}
	err := s.store.TakeWindow(s.name, s.restoreWindow)
	switch {
	case err == nil:
		s.log.Info("the window carries on", "from", s.window.Stats().Latest)
	case !errors.Is(err, fs.ErrNotExist):
		s.log.Warn("the saved window cannot be used, and refills", "reason", err)
	case latest != nil:
		s.log.Warn("the last run did not stop cleanly, so the window refills", "last_result", latest.Result.Time)
	}
	if err != nil && latest != nil {
		s.lostSince = latest.Result.Time
	}
	s.refresh()
}

func (s *structure) restoreWindow(from io.Reader) error {
	r := bufio.NewReader(from)
	line, err := r.ReadBytes('\n')
	if err != nil {
		return err
	}
	var header carried
	switch err := json.Unmarshal(line, &header); {
	case err != nil:
		return err
	case header.Version != carryVersion:
		return fmt.Errorf("it has format version %d, and this modald reads %d", header.Version, carryVersion)
	case header.Stream != streamDigest(s.settings):
		return errors.New("the channels, rate, window or every have changed")
	}
	restored, err := window.Restore(s.settings.WindowConfig(), r)
	if err == nil {
		s.window = restored
		maps.Copy(s.thermometers, header.Thermometers)
	}
	return err
}

// recordLoss records the gap that a lost window left, once a block has taken
// the stream past its start.
func (s *structure) recordLoss(blockStart time.Time) {
	if s.lostSince.IsZero() {
		return
	}
	if end := s.window.Stats().Latest; end.After(s.lostSince) {
		if blockStart.After(s.lostSince) && blockStart.Before(end) {
			end = blockStart
		}
		s.recordGap(store.Gap{Start: s.lostSince, End: end, Cause: "the window was lost in a crash or a change of settings"})
		s.lostSince = time.Time{}
	}
}
