package window

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"fmt"
	"io"
	"math"
	"slices"

	"modald/internal/base/persist/envelope"
	"modald/window/internal/event"
	"modald/window/internal/health"
	"modald/window/internal/repeat"
	"modald/window/internal/saved"
	"modald/window/internal/slip"
)

var savedFormat = envelope.Format{Magic: "modald window\n", Version: saved.Version}

// Save writes what Restore needs to carry on.
func (w *Window) Save(to io.Writer) error {
	header := w.header()
	err := savedFormat.Write(to, func(body io.Writer) error {
		err := gob.NewEncoder(body).Encode(header)
		for c := 0; c < len(w.rows) && w.cascade != nil && err == nil; c++ {
			err = binary.Write(body, binary.LittleEndian, w.cascade.Samples(c, w.cascade.Start(), w.cascade.End()))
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
	rest := bytes.NewBuffer(body)
	header, err := saved.Decode(version, rest)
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
		w.refill(header.Start, readRows(rest, len(w.rows), int(header.Samples)))
	}
	if version == 2 {
		w.meter.Distrust()
		w.correctClocks()
	}
	return w, nil
}

func unreadable(cause error) error { return fmt.Errorf("the saved window is %w", cause) }

func (w *Window) header() saved.Window {
	h := saved.Window{
		Config: saved.Config(w.config), Offsets: w.Offsets, RateHz: w.RateHz, Now: w.Now, DueAt: w.DueAt,
		Sliding: w.sliding, Heard: w.heard, PoolIsDue: w.poolIsDue, Used: w.used, Unseen: w.unseen,
		LowestHz: w.lowestHz, SlipRates: w.slipRates, Aligner: w.aligner.Save(), Capture: saved.Capture(w.Capture),
		Pool: saved.Convert[[]saved.Stretch](w.pool), Rhythm: saved.Convert[saved.Rhythm](w.rhythm),
		Health: saved.Convert[[]saved.Health](w.Monitor.Channels), Repeats: saved.Convert[[]saved.Repeats](w.repeats),
		Slips: saved.Convert[[]saved.SlipTrack](w.meter.Tracks), Detector: saved.Convert[saved.Detector](*w.Detector),
		Events: saved.Convert[[]saved.Event](w.Ended), Gaps: saved.Convert[saved.Gaps](w.GapLog),
	}
	if w.cascade != nil {
		h.Start, h.Samples = w.cascade.Start(), w.cascade.End()-w.cascade.Start()
	}
	return h
}

func (w *Window) restore(h saved.Window) {
	w.Offsets, w.RateHz, w.Now, w.DueAt = h.Offsets, h.RateHz, h.Now, h.DueAt
	w.sliding, w.heard, w.poolIsDue, w.used, w.unseen = h.Sliding, h.Heard, h.PoolIsDue, h.Used, h.Unseen
	w.lowestHz, w.slipRates, w.Capture = h.LowestHz, h.SlipRates, capture(h.Capture)
	w.pool, w.rhythm = saved.Convert[pool](h.Pool), saved.Convert[rhythm](h.Rhythm)
	*w.Monitor, w.repeats = saved.Convert[health.Monitor](struct{ Channels []saved.Health }{h.Health}), saved.Convert[[]repeat.Detector](h.Repeats)
	w.meter.Tracks, *w.Detector = saved.Convert[[]slip.Track](h.Slips), saved.Convert[event.Detector](h.Detector)
	w.Ended, w.GapLog = saved.Convert[[]Event](h.Events), saved.Convert[gapLog](h.Gaps)
	w.rhythm.learn()
	w.aligner.Restore(h.Aligner)
}

// isWhole tells whether every part has one entry for each channel, and the samples are all there.
func isWhole(h saved.Window, sampleBytes int) bool {
	n := len(h.Config.Channels)
	counts := []int{len(h.Aligner.Channels), len(h.Offsets), len(h.Health), len(h.Repeats), len(h.Slips), len(h.SlipRates), len(h.Detector.Channels)}
	for _, s := range h.Pool {
		counts = append(counts, len(s.Channels))
	}
	return slices.Min(counts) == n && slices.Max(counts) == n && h.Start >= 0 && 4*h.Samples*int64(n) == int64(sampleBytes) &&
		h.Aligner.Grid.Leader < n && uint(h.Aligner.Timeline.Phase) <= saved.LastPhase && (!h.PoolIsDue || len(h.Pool) > 0)
}

func readRows(body *bytes.Buffer, channels, samples int) [][]float32 {
	rows := make([][]float32, channels)
	for c := range rows {
		rows[c] = make([]float32, samples)
		for t := range rows[c] {
			rows[c][t] = math.Float32frombits(binary.LittleEndian.Uint32(body.Next(4)))
		}
	}
	return rows
}
