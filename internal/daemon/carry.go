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
	LostSince    time.Time    `json:"lost_since,omitzero"`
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
		if err := json.NewEncoder(w).Encode(carried{carryVersion, streamDigest(s.settings), s.thermometers, s.lostSince}); err != nil {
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
		s.window, s.lostSince = restored, header.LostSince
		maps.Copy(s.thermometers, header.Thermometers)
	}
	return err
}

// recordLoss records the gap that a lost window left, once the stream has passed
// its start and run for long enough not to be one block with a wrong time.
func (s *structure) recordLoss() {
	const enoughFilled = 0.1
	if s.lostSince.IsZero() {
		return
	}
	stats := s.window.Stats()
	if stats.Filled < enoughFilled || !stats.Latest.After(s.lostSince) {
		return
	}
	resumed := stats.Latest.Add(-time.Duration(stats.Filled * float64(s.settings.Window))).Round(time.Millisecond)
	gap := store.Gap{Start: s.lostSince, End: resumed, Cause: "the window was lost in a crash or a change of settings"}
	if !resumed.After(gap.Start) {
		gap.End = stats.Latest // no sample is missing, but results will be
	}
	s.recordGap(gap)
	s.lostSince = time.Time{}
}
