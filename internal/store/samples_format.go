package store

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"modald/internal/base/persist/envelope"
	"modald/sink"
	"modald/window"
)

// keptFormat's body is deflated. It holds a line of JSON, a keptHeader, and then each channel's samples.
var keptFormat = envelope.Format{Magic: "modald kept window\n", Version: 1}

type keptHeader struct {
	*Window
	// Steps holds the step that each channel's samples are rounded to.
	Steps []float64 `json:"steps"`
}

func (w *Window) encode() ([]byte, error) {
	header := keptHeader{Window: w}
	for _, samples := range w.Samples {
		header.Length, header.Steps = len(samples), append(header.Steps, stepOf(samples))
	}
	var file bytes.Buffer
	err := keptFormat.Write(&file, func(to io.Writer) error {
		body, _ := flate.NewWriter(to, flate.BestSpeed) // it fails only for an unknown level
		err := json.NewEncoder(body).Encode(header)
		for c, samples := range w.Samples {
			for plane := range slices.Chunk(packSamples(samples, header.Steps[c]), max(1, len(samples))) {
				body.Write(plane) // Close repeats its error
				body.Flush()      // so that each plane gets a code of its own
			}
		}
		return errors.Join(err, body.Close())
	})
	return file.Bytes(), err
}

// stepOf returns the power of two just under 1/2048 of the usual change from one sample to the next.
// Rounding to it adds noise some 80 dB below the signal, and takes half the space of a float32.
func stepOf(samples []float32) float64 {
	var changes []float64
	var peak float64
	for i, v := range samples {
		if size := math.Abs(float64(v)); size > peak && !math.IsInf(size, 0) {
			peak = size
		}
		if change := math.Abs(float64(v - samples[max(i-1, 0)])); change > 0 && change <= 2*peak && i%7 == 0 {
			changes = append(changes, change)
		}
	}
	step := peak / (1 << 28) // the least at which a difference still fits in 32 bits
	if slices.Sort(changes); len(changes) > 0 {
		step = max(step, changes[len(changes)/2]/2048)
	}
	_, exponent := math.Frexp(step)
	return math.Ldexp(1, exponent-1)
}

// packSamples codes each sample as its difference in steps from the last, zigzagged, plus 1; a missing
// one is 0. All the lowest bytes come first, then the next, since the higher ones are nearly all alike.
func packSamples(samples []float32, step float64) []byte {
	planes := make([]byte, 4*len(samples))
	var before int32
	for i, v := range samples {
		if math.IsNaN(float64(v - v)) {
			continue
		}
		level := int32(math.Round(float64(v) / step))
		change := level - before
		code := uint32(change<<1^change>>31) + 1
		for b := range 4 {
			planes[b*len(samples)+i] = byte(code >> (8 * b))
		}
		before = level
	}
	return planes
}

func unpackSamples(planes []byte, step float64) []float32 {
	n := len(planes) / 4
	samples := make([]float32, n)
	var level int32
	for i := range samples {
		code := binary.LittleEndian.Uint32([]byte{planes[i], planes[n+i], planes[2*n+i], planes[3*n+i]})
		if samples[i] = float32(math.NaN()); code > 0 {
			level += int32((code-1)>>1) ^ -int32((code-1)&1)
			samples[i] = float32(float64(level) * step)
		}
	}
	return samples
}

// Read returns the window. If it was thinned out meanwhile, its error is fs.ErrNotExist.
func (k Kept) Read() (*Window, error) { return k.read(true) }

// Outline is Read without the samples, and much quicker.
func (k Kept) Outline() (*Window, error) { return k.read(false) }

func (k Kept) read(withSamples bool) (*Window, error) {
	sealed, err := os.ReadFile(k.path)
	if err != nil {
		return nil, err
	}
	w, err := decodeWindow(sealed, withSamples)
	if err != nil {
		return nil, fmt.Errorf("the kept window %s is %w", k.path, err)
	}
	return w, nil
}

func decodeWindow(sealed []byte, withSamples bool) (*Window, error) {
	_, deflated, err := keptFormat.Open(sealed)
	if err != nil {
		return nil, err
	}
	body, header := flate.NewReader(bytes.NewReader(deflated)), keptHeader{Window: &Window{}}
	line := json.NewDecoder(body)
	if line.Decode(&header) != nil || !header.sound() {
		return nil, fmt.Errorf("%w: its header makes no sense", envelope.ErrDamaged)
	}
	if !withSamples {
		return header.Window, nil
	}
	rest, planes := io.MultiReader(line.Buffered(), body), make([]byte, 4*header.Length)
	io.CopyN(io.Discard, rest, 1) // the end of the line
	for _, step := range header.Steps {
		if _, err := io.ReadFull(rest, planes); err != nil {
			return nil, fmt.Errorf("%w: %w", envelope.ErrDamaged, err)
		}
		header.Samples = append(header.Samples, unpackSamples(planes, step))
	}
	return header.Window, nil
}

func (h keptHeader) sound() bool {
	channels := len(h.Steps)
	return channels > 0 && channels == len(h.Result.Channels) && h.RateHz > 0 && h.Length > 0 && h.Length <= window.MaxSamples/channels &&
		!slices.ContainsFunc(h.Recordings, func(r Stretch) bool { return r.From < 0 || r.To < r.From || r.To > h.Length })
}

// healthyFormat is what earlier releases kept in the events' folder, as STEM+END.healthy.
// Its body is a line of JSON, and then each channel's samples as float32.
var healthyFormat = envelope.Format{Magic: "modald healthy window\n", Version: 1}

// migrateHealthy turns those files into kept windows. One that cannot be read or written stays.
func (s *Store) migrateHealthy() {
	files, _ := os.ReadDir(s.EventPath(""))
	for _, file := range files {
		stem, stamp, _ := strings.Cut(file.Name(), "+")
		end, err := time.Parse(stampLayout+".healthy", stamp)
		sealed, header := []byte(nil), struct {
			Window
			Channels []string `json:"channels"`
		}{}
		if err == nil {
			sealed, _ = os.ReadFile(s.EventPath(file.Name()))
		}
		_, body, _ := healthyFormat.Open(sealed)
		line, body, _ := bytes.Cut(body, []byte("\n"))
		if json.Unmarshal(line, &header) != nil {
			continue
		}
		w, length := &header.Window, len(body)/4/max(1, len(header.Channels))
		for c, name := range header.Channels {
			w.Result.Channels, w.Samples = append(w.Result.Channels, sink.Channel{Name: name}), append(w.Samples, make([]float32, length))
			binary.Decode(body[4*c*length:], binary.LittleEndian, w.Samples[c]) // the length was taken from body
		}
		w.Result.Time = end
		if data, err := w.encode(); err == nil && writeBytes(s.Samples().path(stem, Kept{Start: w.Start, End: end, Healthy: true}), data) == nil {
			os.Remove(s.EventPath(file.Name()))
		}
	}
}
