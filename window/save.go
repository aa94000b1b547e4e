package window

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"modald/window/internal/align"
)

// A saved window is the magic text, the version as 4 bytes, a gob of saved, each
// channel's samples as float32, and a CRC-32 of all that; numbers are little-endian.
const (
	saveMagic   = "modald window\n"
	saveVersion = 1
)

var errDamaged = errors.New("the saved window is damaged: start with an empty one")

// saved leaves out the covariances, which the samples give again.
type saved struct {
	Config  Config
	Aligner align.State
	Window  state
	// Samples is the number that each channel has, from the one numbered Start on.
	Start, Samples int64
}

// Save writes what Restore needs to carry on.
func (w *Window) Save(to io.Writer) error {
	header := saved{Config: w.config, Aligner: w.aligner.State, Window: w.state}
	if w.cascade != nil {
		header.Start, header.Samples = w.cascade.Start(), w.cascade.End()-w.cascade.Start()
	}
	sum := crc32.NewIEEE()
	summed := io.MultiWriter(to, sum)
	_, err := summed.Write(binary.LittleEndian.AppendUint32([]byte(saveMagic), saveVersion))
	if err == nil {
		err = gob.NewEncoder(summed).Encode(header)
	}
	for c := 0; c < len(w.rows) && w.cascade != nil && err == nil; c++ {
		err = binary.Write(summed, binary.LittleEndian, w.cascade.Samples(c, w.cascade.Start(), w.cascade.End()))
	}
	if err == nil {
		err = binary.Write(to, binary.LittleEndian, sum.Sum32())
	}
	if err != nil {
		return fmt.Errorf("saving the window: %w", err)
	}
	return nil
}

// Restore returns a Window that carries on from what Save wrote. It refuses a
// window saved for other channels, another rate or another length. Every may differ.
func Restore(config Config, from io.Reader) (*Window, error) {
	w, err := New(config)
	if err != nil {
		return nil, err
	}
	body, err := readSaved(from)
	if err != nil {
		return nil, err
	}
	var header saved
	if gob.NewDecoder(body).Decode(&header) != nil {
		return nil, errDamaged
	}
	if was := header.Config; !slices.Equal(was.Channels, config.Channels) || was.RateHz != config.RateHz || was.Length != config.Length {
		return nil, fmt.Errorf("the saved window holds %v of the channels %q at %g Hz, which is not what is configured now: start with an empty one",
			was.Length, was.Channels, was.RateHz)
	}
	if !header.isWhole(body.Len()) {
		return nil, errDamaged
	}
	w.aligner.State, w.state = header.Aligner, header.Window
	if !w.Now.IsZero() {
		w.refill(header.Start, readRows(body, len(w.rows), int(header.Samples)))
	}
	return w, nil
}

// readSaved checks the magic text, the version and the sum, and returns what lies between.
func readSaved(from io.Reader) (*bytes.Buffer, error) {
	data, err := io.ReadAll(from)
	if err != nil {
		return nil, fmt.Errorf("reading the saved window: %w", err)
	}
	first, last := len(saveMagic)+4, len(data)-crc32.Size
	if last < first || !bytes.HasPrefix(data, []byte(saveMagic)) {
		return nil, errDamaged
	}
	if version := binary.LittleEndian.Uint32(data[len(saveMagic):]); version > saveVersion {
		return nil, fmt.Errorf("the saved window has format %d, and this release reads up to %d: upgrade, or start with an empty one", version, saveVersion)
	}
	if crc32.ChecksumIEEE(data[:last]) != binary.LittleEndian.Uint32(data[last:]) {
		return nil, errDamaged
	}
	return bytes.NewBuffer(data[first:last]), nil
}

func (s *saved) isWhole(sampleBytes int) bool {
	n, w := len(s.Config.Channels), &s.Window
	return s.Start >= 0 && 4*s.Samples*int64(n) == int64(sampleBytes) && len(s.Aligner.Channels) == n && len(w.Offsets) == n &&
		w.Monitor != nil && len(w.Monitor.Channels) == n && w.Detector != nil && len(w.Detector.Channels) == n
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
