package store

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"modald/internal/base/persist/envelope"
	"modald/window"
)

// A reference is a window of the healthy structure, kept so that a drift alarm can be
// compared with it. One is written every day, so it holds float32 and not CSV.
const referenceSuffix = ".healthy"

// referenceFormat's body is a line of JSON, a referenceHeader, and then each channel's samples.
var referenceFormat = envelope.Format{Magic: "modald healthy window\n", Version: 1}

type referenceHeader struct {
	Channels []string  `json:"channels"`
	RateHz   float64   `json:"rate_hz"`
	Start    time.Time `json:"start"`
}

func (s *Store) referencePath(structure string, end time.Time) string {
	return s.EventPath(fileStem(structure) + "+" + end.UTC().Format(stampLayout) + referenceSuffix)
}

// References returns the ends of a structure's healthy windows, oldest first.
func (s *Store) References(structure string) (ends []time.Time) {
	for _, file := range s.eventFiles() {
		stamp, ours := strings.CutPrefix(file.Name(), fileStem(structure)+"+")
		if end, err := time.Parse(stampLayout+referenceSuffix, stamp); ours && err == nil {
			ends = append(ends, end)
		}
	}
	slices.SortFunc(ends, time.Time.Compare)
	return ends
}

// SaveReference keeps a healthy window. It takes only the room that is free under the cap on events.
func (s *Store) SaveReference(structure string, snapshot *window.Snapshot) error {
	header := referenceHeader{RateHz: snapshot.RateHz, Start: snapshot.Start}
	room := s.limits().MaxEventBytes
	for _, channel := range snapshot.Channels {
		header.Channels = append(header.Channels, channel.Name)
		room -= 4 * int64(len(channel.Samples))
	}
	s.events.Lock()
	defer s.events.Unlock()
	for _, file := range s.eventFiles() {
		room -= file.Size()
	}
	if room < pageBytes { // which is enough for the header
		return ErrNoRoom
	}
	return writeFile(s.referencePath(structure, snapshot.End), func(w io.Writer) error {
		return referenceFormat.Write(w, func(w io.Writer) error {
			err := json.NewEncoder(w).Encode(header)
			for _, channel := range snapshot.Channels {
				for chunk := range slices.Chunk(channel.Samples, pageBytes) {
					if err == nil {
						err = binary.Write(w, binary.LittleEndian, chunk)
					}
				}
			}
			return err
		})
	})
}

// Reference reads one of the References: its start, its rate and its channels' names and samples.
func (s *Store) Reference(structure string, end time.Time) (*window.Snapshot, error) {
	sealed, err := os.ReadFile(s.referencePath(structure, end))
	if err != nil {
		return nil, err
	}
	_, body, err := referenceFormat.Open(sealed)
	if err != nil {
		return nil, err
	}
	var header referenceHeader
	line := slices.Index(body, '\n') + 1
	if err := json.Unmarshal(body[:line], &header); err != nil || len(header.Channels) == 0 {
		return nil, fmt.Errorf("%w: its header names no channels", envelope.ErrDamaged)
	}
	samples := make([]float32, (len(body)-line)/4)
	if _, err := binary.Decode(body[line:], binary.LittleEndian, samples); err != nil {
		return nil, err
	}
	snapshot, n := &window.Snapshot{RateHz: header.RateHz, Start: header.Start}, len(samples)/len(header.Channels)
	for c, name := range header.Channels {
		snapshot.Channels = append(snapshot.Channels, window.Channel{Name: name, Samples: samples[c*n : (c+1)*n]})
	}
	return snapshot, nil
}

// DeleteReference deletes one of the References.
func (s *Store) DeleteReference(structure string, end time.Time) {
	os.Remove(s.referencePath(structure, end)) // one that stays is tried again with the next
}
