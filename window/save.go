package window

import (
	"encoding/binary"
	"encoding/gob"
	"fmt"
	"io"
	"slices"
	"time"

	"modald/internal/base/persist/envelope"
	"modald/window/internal/align"
	"modald/window/internal/event"
	"modald/window/internal/health"
	"modald/window/internal/repeat"
	"modald/window/internal/slip"
)

var savedFormat = envelope.Format{Magic: "modald window\n", Version: 3}

// saved is followed in a file by each channel's samples as little-endian float32. The samples give the covariances again.
//
// It is written by gob, which goes by the names of exported fields, here and in every type below. None may
// be renamed or change its meaning without a new version and a migration. testdata/format*.schema lists them.
type saved struct {
	Config Config
	// Samples is the number that each channel has, from the one numbered Start on.
	Start, Samples int64
	Offsets        []float64
	RateHz         float64
	Now, DueAt     time.Time

	Sliding, Heard, PoolIsDue bool
	Used, Unseen              int64
	Pool                      pool
	LowestHz                  []float64
	Rhythm                    rhythm

	Aligner   align.Saved
	Health    []health.History
	Repeats   []repeat.Detector
	Slips     []slip.Track
	SlipRates []float64
	Detector  event.Detector
	Capture   capture
	Events    []Event
	Gaps      gapLog
}

// Save writes what Restore needs to carry on.
func (w *Window) Save(to io.Writer) error {
	header := w.header()
	err := savedFormat.Write(to, func(body io.Writer) error {
		err := gob.NewEncoder(body).Encode(header)
		for c := 0; c < len(w.rows) && w.cascade != nil && err == nil; c++ {
			err = binary.Write(body, binary.LittleEndian, w.cascade.Rows()[c])
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("saving the window: %w", err)
	}
	return nil
}

// Restore returns a Window that carries on from what Save wrote, in this release
// or an earlier one. It refuses a window saved for other channels, another rate
// or another length. Every may differ.
func Restore(config Config, from io.Reader) (*Window, error) {
	w, err := New(config)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(from)
	if err != nil {
		return nil, fmt.Errorf("reading the saved window: %w", err)
	}
	version, body, err := savedFormat.Open(data)
	if err != nil {
		return nil, unreadable(err)
	}
	header, rest, err := w.decode(version, body)
	if err != nil {
		return nil, unreadable(fmt.Errorf("%w: %v", envelope.ErrDamaged, err))
	}
	if was := header.Config; !slices.Equal(was.Channels, config.Channels) || was.RateHz != config.RateHz || was.Length != config.Length {
		return nil, fmt.Errorf("the saved window holds %v of the channels %q at %g Hz, which is not what is configured now: start with an empty one",
			was.Length, was.Channels, was.RateHz)
	}
	if !isWhole(header, rest.Len()) {
		return nil, unreadable(fmt.Errorf("%w: its parts do not fit together", envelope.ErrDamaged))
	}
	w.restore(header)
	if !w.Now.IsZero() {
		rows := make([][]float32, len(w.rows))
		for c := range rows {
			rows[c] = make([]float32, header.Samples)
			_ = binary.Read(rest, binary.LittleEndian, rows[c]) // isWhole has counted the bytes.
		}
		w.refill(header.Start, rows)
	}
	if version == 2 {
		w.meter.Distrust()
		w.correctClocks()
	}
	return w, nil
}

func unreadable(cause error) error { return fmt.Errorf("the saved window is %w", cause) }

func (w *Window) header() saved {
	h := saved{
		Config: w.config, Offsets: w.Offsets, RateHz: w.RateHz, Now: w.Now, DueAt: w.DueAt,
		Sliding: w.sliding, Heard: w.heard, PoolIsDue: w.poolIsDue, Used: w.used, Unseen: w.unseen,
		Pool: w.pool, LowestHz: w.lowestHz, Rhythm: w.rhythm, Aligner: w.aligner.Save(),
		Health: w.Monitor.Channels, Repeats: w.repeats, Slips: w.meter.Tracks, SlipRates: w.slipRates,
		Detector: *w.Detector, Capture: w.Capture, Events: w.Ended, Gaps: w.GapLog,
	}
	// After a restart, the samples of an open event are handed out again.
	if h.Detector.Shown = 0; w.cascade != nil {
		h.Start, h.Samples = w.cascade.Start(), w.cascade.End()-w.cascade.Start()
	}
	return h
}

func (w *Window) restore(h saved) {
	w.Offsets, w.RateHz, w.Now, w.DueAt = h.Offsets, h.RateHz, h.Now, h.DueAt
	w.sliding, w.heard, w.poolIsDue, w.used, w.unseen = h.Sliding, h.Heard, h.PoolIsDue, h.Used, h.Unseen
	w.pool, w.lowestHz, w.rhythm = h.Pool, h.LowestHz, h.Rhythm
	w.Monitor.Channels, w.repeats, w.meter.Tracks, w.slipRates = h.Health, h.Repeats, h.Slips, h.SlipRates
	*w.Detector, w.Capture, w.Ended, w.GapLog = h.Detector, h.Capture, h.Events, h.Gaps
	w.rhythm.learn()
	w.aligner.Restore(h.Aligner)
}

// isWhole tells whether every part has one entry for each channel, and the samples are all there.
func isWhole(h saved, sampleBytes int) bool {
	n := len(h.Config.Channels)
	counts := []int{len(h.Offsets), len(h.Health), len(h.Repeats), len(h.Slips), len(h.SlipRates), len(h.Detector.Channels)}
	for _, s := range h.Pool {
		counts = append(counts, len(s.Channels))
	}
	return slices.Min(counts) == n && slices.Max(counts) == n && h.Start >= 0 && 4*h.Samples*int64(n) == int64(sampleBytes) &&
		h.Aligner.Fits(n) && (!h.PoolIsDue || len(h.Pool) > 0)
}
