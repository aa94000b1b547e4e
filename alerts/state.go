package alerts

import (
	"bytes"
	"cmp"
	"compress/flate"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"modald/internal/base/persist/envelope"
)

// A saved state is a storedState as JSON, deflated, in this frame. The release that wrote
// version 1 looks for a version at the same offset, and so takes this one for newer.
var stateFormat = envelope.Format{Magic: "modald alerts\n", Version: 3}

// largestState bounds the JSON, at many times that of the most modes and channels.
const largestState = 128 << 20

// ErrNewerState is returned by Restore for a state that a later release wrote.
var ErrNewerState = errors.New("the alarm state was written by a newer modald; upgrade modald")

// Save returns all that the Monitor knows, for Restore.
func (m *Monitor) Save() ([]byte, error) {
	saved, err := encodeState(m.stored())
	if err != nil {
		return nil, fmt.Errorf("saving the alarm state: %w", err)
	}
	return saved, nil
}

func encodeState(stored any) ([]byte, error) {
	var out bytes.Buffer
	err := stateFormat.Write(&out, func(body io.Writer) error {
		deflater, _ := flate.NewWriter(body, flate.BestSpeed) // only a wrong level fails
		return errors.Join(json.NewEncoder(deflater).Encode(stored), deflater.Close())
	})
	return out.Bytes(), err
}

// Restore returns the Monitor whose state was saved, by this release or an earlier one.
// The baseline outlasts any change of the config: channels are matched by name, and
// an alarm that notifies nobody records what has changed.
func Restore(config Config, saved []byte, now time.Time) (*Monitor, Restored, error) {
	s, err := decodeState(saved)
	if err != nil {
		return nil, Restored{}, err
	}
	m := &Monitor{config: config.withDefaults(), state: *s}
	m.alarms.structure, m.alarms.past = config.Structure, config.Past
	m.lastTick = now
	// Before version 3 the config's mute in force was stored as if a person had set it.
	m.alarms.Set = slices.DeleteFunc(m.alarms.Set, func(mute Mute) bool { return slices.ContainsFunc(config.Mutes, mute.samePeriod) })
	m.refit(now)
	return m, Restored{Changes: m.alarms.drain()}, nil
}

func decodeState(saved []byte) (*state, error) {
	s := &state{settings: map[int]modeSettings{}}
	err := s.read(saved)
	if err == nil {
		err = s.validate()
	}
	switch {
	case err == nil:
		return s, nil
	case errors.Is(err, envelope.ErrNewer):
		return nil, ErrNewerState
	case !errors.Is(err, envelope.ErrDamaged):
		err = fmt.Errorf("%w: %w", envelope.ErrDamaged, err)
	}
	return nil, fmt.Errorf("the saved alarm state is %w", err)
}

// read fills an empty state from one that was saved in any version.
func (s *state) read(saved []byte) error {
	if sealed, is := bytes.CutPrefix(saved, []byte(v1Header)); is {
		return s.readV1(sealed)
	}
	version, body, err := stateFormat.Open(saved)
	if err != nil {
		return err
	}
	text, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(body)), largestState))
	stored := s.stored()
	if err = cmp.Or(err, json.Unmarshal(text, &stored)); err != nil {
		return err
	}
	if s.alarms = stored.Alarms.restore(); slices.Contains(s.alarms.Standing, nil) || slices.Contains(s.baseline.Modes, nil) {
		return errors.New("a finding or a mode is empty")
	}
	if version == 2 {
		var old v2Latches
		err = json.Unmarshal(text, &old)
		s.fromV2(old)
	}
	return cmp.Or(err, s.baseline.Detector.Restore())
}
