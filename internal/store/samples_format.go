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

// keptFormat's body is deflated. It holds a line of JSON, a Window, and then each channel's samples. Each is a
// float32 rounded to its three highest bytes, which keep 16 significant bits. The highest bytes of all
// samples come first, then the second and the third, since bytes of one place are alike and deflate well.
var keptFormat = envelope.Format{Magic: "modald kept window\n", Version: 1}

var byteShifts = [...]int{24, 16, 8}

func (w *Window) encode() ([]byte, error) {
	var file bytes.Buffer
	err := keptFormat.Write(&file, func(to io.Writer) error {
		body, _ := flate.NewWriter(to, flate.HuffmanOnly) // it fails only for an unknown level
		err := json.NewEncoder(body).Encode(w)
		plane := make([]byte, w.Length)
		for _, samples := range w.Samples {
			for _, shift := range byteShifts {
				for i, v := range samples {
					plane[i] = byte((math.Float32bits(v) + 0x80) >> shift)
				}
				body.Write(plane) // Close repeats its error
				body.Flush()      // so that each plane gets a code of its own
			}
		}
		return errors.Join(err, body.Close())
	})
	return file.Bytes(), err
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
	body, w := flate.NewReader(bytes.NewReader(deflated)), new(Window)
	line := json.NewDecoder(body)
	if line.Decode(w) != nil || !w.sound() {
		return nil, fmt.Errorf("%w: its header makes no sense", envelope.ErrDamaged)
	}
	if !withSamples {
		return w, nil
	}
	rest, plane := io.MultiReader(line.Buffered(), body), make([]byte, w.Length)
	io.CopyN(io.Discard, rest, 1) // the end of the line
	for range w.Result.Channels {
		samples := make([]float32, w.Length)
		for _, shift := range byteShifts {
			if _, err := io.ReadFull(rest, plane); err != nil {
				return nil, fmt.Errorf("%w: %w", envelope.ErrDamaged, err)
			}
			for i, b := range plane {
				samples[i] = math.Float32frombits(math.Float32bits(samples[i]) | uint32(b)<<shift)
			}
		}
		w.Samples = append(w.Samples, samples)
	}
	return w, nil
}

func (w *Window) sound() bool {
	channels := len(w.Result.Channels)
	return channels > 0 && w.RateHz > 0 && w.Length > 0 && w.Length <= window.MaxSamples/channels &&
		!slices.ContainsFunc(w.Recordings, func(r Stretch) bool { return r.From < 0 || r.To < r.From || r.To > w.Length })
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
		w.Result.Time, w.Length = end, length
		if data, err := w.encode(); err == nil && writeBytes(s.Samples().path(stem, Kept{Start: w.Start, End: end, Healthy: true}), data) == nil {
			os.Remove(s.EventPath(file.Name()))
		}
	}
}
