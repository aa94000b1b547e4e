package pipeline

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"modald/internal/base/persist/envelope"
	"modald/internal/config"
)

const carryVersion = 2

// carryHeader is the line of JSON that precedes the window in the file that bridges a clean restart.
type carryHeader struct {
	Version      int             `json:"version"`
	Samples      stream          `json:"samples"`
	Temperatures []storedReading `json:"temperatures,omitempty"`
	Conditions   []storedReading `json:"conditions,omitempty"`
	LostSince    time.Time       `json:"lost_since,omitzero"`
}

// stream holds the settings that say what a saved sample means. No other setting discards a window.
type stream struct {
	Channels      []streamChannel `json:"channels"`
	RateHz        float64         `json:"rate_hz"`
	WindowSeconds float64         `json:"window_seconds"`
}

type streamChannel struct {
	Name  string  `json:"name"`
	Field string  `json:"field,omitempty"`
	Scale float64 `json:"scale,omitempty"`
}

type storedReading struct {
	Name  string    `json:"name"`
	Time  time.Time `json:"time"`
	Value float64   `json:"value"`
}

func streamOf(s config.Structure) stream {
	all := stream{RateHz: s.RateHz, WindowSeconds: s.Window.Std().Seconds()}
	for _, name := range s.Channels {
		all.Channels = append(all.Channels, streamChannel{name, s.Fields.Of(name), s.Scale.Of(name)})
	}
	return all
}

func (s stream) equal(other stream) bool {
	return slices.Equal(s.Channels, other.Channels) && s.RateHz == other.RateHz && s.WindowSeconds == other.WindowSeconds
}

// readCarryHeader reads a header of any version.
func readCarryHeader(line []byte, settings config.Structure) (header carryHeader, err error) {
	var lead struct {
		Version int `json:"version"`
	}
	switch err := json.Unmarshal(line, &lead); {
	case err != nil:
		return header, fmt.Errorf("%w: %w", envelope.ErrDamaged, err)
	case lead.Version > carryVersion:
		return header, fmt.Errorf("%w, in format %d, and this one reads up to %d", envelope.ErrNewer, lead.Version, carryVersion)
	case lead.Version == 1:
		return readCarryHeaderV1(line, settings)
	}
	return header, json.Unmarshal(line, &header)
}

// readCarryHeaderV1 migrates version 1, which has a digest in place of the stream's settings.
func readCarryHeaderV1(line []byte, settings config.Structure) (carryHeader, error) {
	var v1 struct {
		Digest       string `json:"stream"`
		Thermometers map[string][]struct {
			Time    time.Time `json:"time"`
			Celsius float64   `json:"celsius"`
		} `json:"thermometers"`
		LostSince time.Time `json:"lost_since"`
	}
	err := json.Unmarshal(line, &v1)
	header := carryHeader{LostSince: v1.LostSince}
	if v1.Digest == digestV1(settings) {
		header.Samples = streamOf(settings)
	}
	for _, topic := range slices.Sorted(maps.Keys(v1.Thermometers)) {
		for _, r := range v1.Thermometers[topic] {
			header.Temperatures = append(header.Temperatures, storedReading{topic, r.Time, r.Celsius})
		}
	}
	return header, err
}

// digestV1 hashes the text "[{name field scale} ...] {[name ...] rate window every}".
func digestV1(s config.Structure) string {
	var channels []string
	for _, c := range streamOf(s).Channels {
		channels = append(channels, fmt.Sprintf("{%s %s %v}", c.Name, c.Field, c.Scale))
	}
	text := fmt.Sprintf("%v {%v %v %v %v}", channels, []string(s.Channels), s.RateHz, s.Window.Std(), s.Every.Std())
	return fmt.Sprintf("%x", sha256.Sum256([]byte(text)))
}
