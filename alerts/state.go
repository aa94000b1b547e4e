package alerts

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"time"

	"modald/alerts/internal/track"
)

// A saved state is stateMagic, a version and a CRC-32 of the rest (each four
// bytes, big-endian), then the state as a gob. A gob names its fields, so a
// later release can add some and still open this.
const (
	stateMagic   = "modald alerts\n"
	stateVersion = 1
	stateHeader  = len(stateMagic) + 8
)

// ErrNewerState is returned by Restore for a state that a later release wrote.
var ErrNewerState = errors.New("the alarm state was written by a newer modald; upgrade modald")

var errDamagedState = errors.New("the saved alarm state is damaged")

// state is all that outlasts a restart. Its size depends on the number of modes, not on time.
type state struct {
	// Channels and RateHz are what the baseline was learnt with.
	Channels []string
	RateHz   float64
	Book     book
	Timeline timeline
	Tracker  track.Tracker
	Learnt   learnt
	Sensors  []sensor
	Silence  silence
	Quake    quake
}

// Save returns all that the Monitor knows, for Restore.
func (m *Monitor) Save() ([]byte, error) {
	out := bytes.NewBuffer(append([]byte(stateMagic), make([]byte, 8)...))
	encoder := gob.NewEncoder(out)
	if err := errors.Join(encoder.Encode(&m.state), encoder.Encode(m.baseline.storeFrequencies())); err != nil {
		return nil, fmt.Errorf("saving the alarm state: %w", err)
	}
	saved := out.Bytes()
	binary.BigEndian.PutUint32(saved[len(stateMagic):], stateVersion)
	binary.BigEndian.PutUint32(saved[len(stateMagic)+4:], crc32.ChecksumIEEE(saved[stateHeader:]))
	return saved, nil
}

// Restore returns the Monitor whose state was saved. If the channels or the
// rate have changed, it starts a new baseline and says so in an alarm.
func Restore(config Config, saved []byte, now time.Time) (*Monitor, Restored, error) {
	if len(saved) < stateHeader || !bytes.HasPrefix(saved, []byte(stateMagic)) {
		return nil, Restored{}, errDamagedState
	}
	if binary.BigEndian.Uint32(saved[len(stateMagic):]) > stateVersion {
		return nil, Restored{}, ErrNewerState
	}
	if binary.BigEndian.Uint32(saved[len(stateMagic)+4:]) != crc32.ChecksumIEEE(saved[stateHeader:]) {
		return nil, Restored{}, errDamagedState
	}
	m := NewMonitor(config)
	m.state = state{Book: book{structure: config.Structure}}
	decoder := gob.NewDecoder(bytes.NewReader(saved[stateHeader:]))
	err := decoder.Decode(&m.state)
	var frequencies storedFrequencies
	if err == nil && decoder.Decode(&frequencies) != nil {
		frequencies, _, err = frequenciesFromV1(saved[stateHeader:])
	}
	if err == nil {
		m.baseline.frequencyWatch, err = frequencies.restore()
	}
	if err != nil {
		return nil, Restored{}, fmt.Errorf("%w: %v", errDamagedState, err)
	}
	if slices.Equal(m.state.Channels, config.Channels) && m.state.RateHz == config.RateHz {
		return m, Restored{}, nil
	}
	retired := m.refit(now)
	return m, Restored{Retired: &retired, Changes: m.state.Book.drain()}, nil
}

// refit starts a new baseline for other sensors than the old one was learnt with.
func (m *Monitor) refit(now time.Time) Baseline {
	book := &m.state.Book
	a := Alarm{Kind: KindSystem, Subject: refitSubject, Severity: Info}
	if m.state.Learnt.Armed {
		a.Severity = Warning
	}
	a.Message = fmt.Sprintf("The sensors changed from %s at %g Hz to %s at %g Hz, so baseline %d no longer fits. A new one is being learnt, and drift alarms wait for it.",
		strings.Join(m.state.Channels, ", "), m.state.RateHz, strings.Join(m.config.Channels, ", "), m.config.RateHz, m.state.Learnt.Number)
	retired := m.restart(now)
	for _, subject := range append(slices.Clone(m.state.Channels), allChannels) {
		book.close(now, KindSensor, subject, "The sensors have since been changed.")
	}
	m.state.Channels, m.state.RateHz, m.state.Sensors = m.config.Channels, m.config.RateHz, make([]sensor, len(m.config.Channels))
	book.close(now, KindSystem, refitSubject, "")
	book.raise(now, a)
	return retired
}

// refitSubject is that of the alarm which stays open until the new baseline is armed.
const refitSubject = "baseline"
