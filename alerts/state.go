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
	saved, err := encodeState(m.state.store())
	if err != nil {
		return nil, fmt.Errorf("saving the alarm state: %w", err)
	}
	return saved, nil
}

func encodeState(stored storedState) ([]byte, error) {
	var out bytes.Buffer
	err := stateFormat.Write(&out, func(body io.Writer) error {
		deflater, err := flate.NewWriter(body, flate.BestSpeed)
		if err != nil {
			return err
		}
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
	m := &Monitor{config: config.withDefaults(), state: s}
	m.alarms.structure, m.alarms.past = config.Structure, config.Past
	m.lastTick = now
	// Before version 3 the config's mute in force was stored as if a person had set it.
	m.alarms.Set = slices.DeleteFunc(m.alarms.Set, func(mute Mute) bool { return slices.ContainsFunc(config.Mutes, mute.samePeriod) })
	m.refit(now)
	return m, Restored{Changes: m.alarms.drain()}, nil
}

func decodeState(saved []byte) (state, error) {
	stored, err := readState(saved)
	if errors.Is(err, envelope.ErrNewer) {
		return state{}, ErrNewerState
	}
	var s state
	if err == nil {
		s, err = stored.restore()
	}
	if err == nil {
		err = s.validate()
	}
	if err != nil && !errors.Is(err, envelope.ErrDamaged) {
		err = fmt.Errorf("%w: %w", envelope.ErrDamaged, err)
	}
	if err != nil {
		return state{}, fmt.Errorf("the saved alarm state is %w", err)
	}
	return s, nil
}

func readState(saved []byte) (stored storedState, err error) {
	if isV1(saved) {
		return readV1(saved)
	}
	version, body, err := stateFormat.Open(saved)
	if err != nil {
		return stored, err
	}
	text, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(body)), largestState))
	if err = cmp.Or(err, json.Unmarshal(text, &stored)); err == nil && slices.Contains(stored.Alarms.Standing, nil) {
		err = errors.New("a finding is empty")
	}
	if err != nil || version > 2 {
		return stored, err
	}
	var old v2Latches
	err = json.Unmarshal(text, &old)
	return stored.fromV2(old), err
}
