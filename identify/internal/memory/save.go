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

// The body of version 1, little-endian, is a savedHeader, then each channel's name
// after its length (uint32), and then the numbers in the order of Memory.walk.
var format = envelope.Format{Magic: "modald long memory\n", Version: 1}

type savedHeader struct {
	RateHz                                                  float64
	Seconds, UnaddedSeconds, UnusedSeconds, UnlearntSeconds float64
	Rank, Sweeps                                            uint32
	Channels, Levels, Guides                                uint32
	// Used has bit c set if the guides were made with channel c.
	Used uint64
}

// mostLevels is more than the longest window has.
const mostLevels = 16

// walk visits the numbers that are stored, each with the least value that it can have.
func (m *Memory) walk(visit func(numbers any, least float64)) {
	const positive, anySign = math.SmallestNonzeroFloat32, -math.MaxFloat64
	for _, l := range m.levels {
		for p := range l.pairs {
			visit(&l.pairs[p].seconds, 0)
			visit(l.pairs[p].mean[:], anySign)
		}
		for c := range l.weights {
			visit(l.weights[c][:], 0)
		}
	}
	for _, g := range m.guides {
		visit(&g.hz, positive)
		visit(&g.width, 0)
		visit(&g.recentHz, positive)
		visit(&g.presence, 0)
		visit(&g.steadiness, anySign)
		visit(g.evidence[:], anySign)
		visit(g.shape, anySign)
	}
}

// Save returns the memory in its stored form.
func (m *Memory) Save() []byte {
	header := savedHeader{
		RateHz:  m.rateHz,
		Seconds: m.seconds, UnaddedSeconds: m.unaddedSeconds, UnusedSeconds: m.unusedSeconds, UnlearntSeconds: m.unlearntSeconds,
		Rank: uint32(m.Rank), Sweeps: uint32(m.Sweeps),
		Channels: uint32(len(m.channels)), Levels: uint32(len(m.levels)), Guides: uint32(len(m.guides)),
	}
	for _, c := range m.used {
		header.Used |= 1 << c
	}
	var saved bytes.Buffer
	// Nothing here can fail: a Buffer takes every write, and every value has a fixed size.
	_ = format.Write(&saved, func(w io.Writer) error {
		write := func(v any) { _ = binary.Write(w, binary.LittleEndian, v) }
		write(header)
		for _, name := range m.channels {
			write(uint32(len(name)))
			write([]byte(name))
		}
		m.walk(func(numbers any, _ float64) { write(numbers) })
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
	impossible := fmt.Errorf("%w: its contents are not possible", envelope.ErrDamaged)
	rest := bytes.NewBuffer(body)
	read := func(v any) bool { return binary.Read(rest, binary.LittleEndian, v) == nil }
	var h savedHeader
	if !read(&h) || h.Channels > window.MaxChannels || h.Levels > mostLevels || h.Guides > mostGuides || h.Used>>h.Channels != 0 {
		return Memory{}, impossible
	}
	m := Memory{
		rateHz:  h.RateHz,
		seconds: h.Seconds, unaddedSeconds: h.UnaddedSeconds, unusedSeconds: h.UnusedSeconds, unlearntSeconds: h.UnlearntSeconds,
		Rank: int(h.Rank & math.MaxInt32), Sweeps: int(h.Sweeps & math.MaxInt32),
	}
	for c := range int(h.Channels) {
		var length uint32
		if !read(&length) || uint64(length) > uint64(rest.Len()) {
			return Memory{}, impossible
		}
		m.channels = append(m.channels, string(rest.Next(int(length))))
		if h.Used>>c&1 == 1 {
			m.used = append(m.used, c)
		}
	}
	for range h.Levels {
		m.levels = append(m.levels, newLevel(len(m.channels)))
	}
	for range h.Guides {
		m.guides = append(m.guides, &guide{shape: make([]float64, h.Channels)})
	}
	possible := within([]float64{h.RateHz, h.Seconds, h.UnaddedSeconds, h.UnusedSeconds, h.UnlearntSeconds}, 0)
	m.walk(func(numbers any, least float64) { possible = possible && read(numbers) && within(numbers, least) })
	if !possible || rest.Len() > 0 {
		return Memory{}, impossible
	}
	return m, nil
}

// within tells whether numbers of a kind that walk visits are all finite, and from least up.
func within(numbers any, least float64) bool {
	var low, high float64
	switch v := numbers.(type) {
	case *float64:
		low, high = *v, *v
	case []float32:
		low, high = float64(slices.Min(v)), float64(slices.Max(v))
	case []float64:
		return !slices.ContainsFunc(v, func(x float64) bool { return !within(&x, least) })
	}
	return low >= least && high <= math.MaxFloat64
}
