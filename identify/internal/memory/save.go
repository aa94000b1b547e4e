package memory

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"modald/internal/base/persist/envelope"
	"modald/window"
)

// The body of version 1, little-endian, is a savedHeader and then:
//
//	for each channel: the length of its name (uint32) and the name
//	for each level:   a savedPair for each pair (0,0), (1,0), (1,1)..., then savedWeights for each channel
//	for each guide:   a savedGuide, then its shape, one float64 for each channel
//
// The sizes are written out here, so that changing a live one fails to compile and not to load.
var format = envelope.Format{Magic: "modald long memory\n", Version: 1}

type savedHeader struct {
	RateHz                                                  float64
	Seconds, UnaddedSeconds, UnusedSeconds, UnlearntSeconds float64
	Rank, Sweeps                                            uint32
	Channels, Levels, Guides                                uint32
	// Used has bit c set if the guides were made with channel c.
	Used uint64
}

type savedPair struct {
	Seconds float64
	Mean    [116]float32
}

type savedWeights [16]float64

type savedGuide struct {
	Hz, Width, RecentHz, Presence, Steadiness float64
	Evidence                                  [14]float64
}

// mostLevels is more than the longest window has.
const mostLevels = 16

// Save returns the memory in its stored form.
func (m *Memory) Save() []byte {
	var saved bytes.Buffer
	saved.Grow((len(m.levels)*pairIndex(len(m.channels)+1, 0) + len(m.guides)) * binary.Size(savedPair{}))
	// Nothing here can fail: a Buffer takes every write, and every value has a fixed size.
	_ = format.Write(&saved, func(w io.Writer) error {
		write := func(v any) { _ = binary.Write(w, binary.LittleEndian, v) }
		header := savedHeader{
			RateHz:  m.rateHz,
			Seconds: m.seconds, UnaddedSeconds: m.unaddedSeconds, UnusedSeconds: m.unusedSeconds, UnlearntSeconds: m.unlearntSeconds,
			Rank: uint32(m.Rank), Sweeps: uint32(m.Sweeps),
			Channels: uint32(len(m.channels)), Levels: uint32(len(m.levels)), Guides: uint32(len(m.guides)),
		}
		for _, c := range m.used {
			header.Used |= 1 << c
		}
		write(header)
		for _, name := range m.channels {
			write(uint32(len(name)))
			write([]byte(name))
		}
		for _, l := range m.levels {
			for _, p := range l.pairs {
				write(savedPair{p.seconds, p.mean})
			}
			for _, weights := range l.weights {
				write(savedWeights(weights))
			}
		}
		for _, g := range m.guides {
			write(savedGuide{g.hz, g.width, g.recentHz, g.presence, g.steadiness, g.evidence})
			write(g.shape)
		}
		return nil
	})
	return saved.Bytes()
}

// Load reads what Save returned. Its error wraps envelope.ErrDamaged or envelope.ErrNewer.
func Load(saved []byte) (Memory, error) {
	_, body, err := format.Open(saved)
	if err != nil {
		return Memory{}, err
	}
	r := &reader{rest: body}
	m := r.memory()
	if r.failed || len(r.rest) > 0 {
		return Memory{}, fmt.Errorf("%w: its contents are not possible", envelope.ErrDamaged)
	}
	return m, nil
}

// reader decodes a body, and remembers whether anything was wrong with it.
type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) read(v any) {
	n, err := binary.Decode(r.rest, binary.LittleEndian, v)
	r.rest, r.failed = r.rest[n:], r.failed || err != nil
}

// within demands that all values lie from least up and are finite.
func (r *reader) within(least float64, values ...float64) {
	r.failed = r.failed || slices.ContainsFunc(values, func(v float64) bool { return !(v >= least && v <= math.MaxFloat64) })
}

func (r *reader) memory() Memory {
	var h savedHeader
	r.read(&h)
	r.within(0, h.RateHz, h.Seconds, h.UnaddedSeconds, h.UnusedSeconds, h.UnlearntSeconds)
	if r.failed || h.Channels > window.MaxChannels || h.Levels > mostLevels || h.Guides > mostGuides || h.Used>>h.Channels != 0 {
		r.failed = true
		return Memory{}
	}
	m := Memory{
		rateHz:  h.RateHz,
		seconds: h.Seconds, unaddedSeconds: h.UnaddedSeconds, unusedSeconds: h.UnusedSeconds, unlearntSeconds: h.UnlearntSeconds,
		Rank: int(h.Rank & math.MaxInt32), Sweeps: int(h.Sweeps & math.MaxInt32),
	}
	for c := range int(h.Channels) {
		m.channels = append(m.channels, r.name())
		if h.Used>>c&1 == 1 {
			m.used = append(m.used, c)
		}
	}
	for range h.Levels {
		m.levels = append(m.levels, r.level(len(m.channels)))
	}
	for range h.Guides {
		m.guides = append(m.guides, r.guide(len(m.channels)))
	}
	return m
}

func (r *reader) name() string {
	var length uint32
	if r.read(&length); uint64(length) > uint64(len(r.rest)) {
		r.failed = true
		return ""
	}
	name := string(r.rest[:length])
	r.rest = r.rest[length:]
	return name
}

func (r *reader) level(channels int) level {
	l := newLevel(channels)
	for i := range l.pairs {
		var p savedPair
		r.read(&p)
		r.within(0, p.Seconds)
		r.within(-math.MaxFloat64, float64(slices.Min(p.Mean[:])), float64(slices.Max(p.Mean[:])))
		l.pairs[i] = pair{p.Seconds, p.Mean}
	}
	for c := range l.weights {
		var weights savedWeights
		r.read(&weights)
		r.within(0, weights[:]...)
		l.weights[c] = curve(weights)
	}
	return l
}

func (r *reader) guide(channels int) *guide {
	var saved savedGuide
	shape := make([]float64, channels)
	r.read(&saved)
	r.read(shape)
	r.within(math.SmallestNonzeroFloat32, saved.Hz, saved.RecentHz)
	r.within(0, saved.Width, saved.Presence)
	r.within(-math.MaxFloat64, slices.Concat(saved.Evidence[:], shape, []float64{saved.Steadiness})...)
	return &guide{hz: saved.Hz, width: saved.Width, shape: shape, history: history{saved.RecentHz, saved.Presence, saved.Steadiness, saved.Evidence}}
}
