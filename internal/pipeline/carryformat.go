package pipeline

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"time"

	"modald/internal/base/persist/envelope"
	"modald/internal/config"
)

const carryVersion = 2

// carryHeader is the line of JSON that precedes the window in the file that bridges a clean restart.
type carryHeader struct {
	Version      int       `json:"version"`
	Samples      stream    `json:"samples"`
	Temperatures []reading `json:"temperatures,omitempty"`
	Conditions   []reading `json:"conditions,omitempty"`
	LostSince    time.Time `json:"lost_since,omitzero"`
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

func streamOf(s config.Structure) stream {
	all := stream{RateHz: s.RateHz, WindowSeconds: s.Window.Std().Seconds()}
	for _, name := range s.Channels {
		all.Channels = append(all.Channels, streamChannel{name, s.Fields.Of(name), s.Scale.Of(name)})
	}
	return all
}

// readCarryHeader reads a header of any version.
func readCarryHeader(line []byte, settings config.Structure) (carryHeader, error) {
	var header struct {
		carryHeader
		// Version 1 has a digest in place of Samples, and Thermometers in place of Temperatures.
		Digest       string `json:"stream"`
		Thermometers map[string][]struct {
			Time    time.Time `json:"time"`
			Celsius float64   `json:"celsius"`
		} `json:"thermometers"`
	}
	// A field of another type spoils only itself, so the version is read all the same.
	switch err := json.Unmarshal(line, &header); {
	case header.Version > carryVersion:
		return carryHeader{}, fmt.Errorf("%w, in format %d, and this one reads up to %d", envelope.ErrNewer, header.Version, carryVersion)
	case err != nil:
		return carryHeader{}, fmt.Errorf("%w: %w", envelope.ErrDamaged, err)
	case header.Digest == digestV1(settings):
		header.Samples = streamOf(settings)
	}
	for topic, series := range header.Thermometers {
		for _, r := range series {
			header.Temperatures = append(header.Temperatures, reading{Name: topic, Time: r.Time, Value: r.Celsius})
		}
	}
	return header.carryHeader, nil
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
