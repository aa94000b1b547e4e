package event

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

const trafficVersion = 1

// savedTraffic is the stored form of the channels' recurring swings.
type savedTraffic struct {
	Version  int           `json:"version"`
	Channels []savedSwings `json:"channels"`
}

type savedSwings struct {
	Name          string    `json:"name"`
	Level         float64   `json:"level"`
	Maxima        []float64 `json:"maxima"`
	BucketSeconds float64   `json:"bucket_seconds"`
}

// SaveTraffic returns the recurring swings of the channels, which have these names.
func (d *Detector) SaveTraffic(names []string) []byte {
	s := savedTraffic{Version: trafficVersion}
	for c, ch := range d.Channels {
		s.Channels = append(s.Channels, savedSwings{names[c], ch.Recurring.Level, ch.Recurring.Maxima, ch.Recurring.Width})
	}
	saved, _ := json.Marshal(s) // an infinite swing gives nothing, which is refused later
	return saved
}

// RestoreTraffic takes up what SaveTraffic returned.
func (d *Detector) RestoreTraffic(names []string, saved []byte) error {
	var s savedTraffic
	if err := json.Unmarshal(saved, &s); err != nil {
		return fmt.Errorf("the saved traffic is damaged: %w", err)
	}
	if s.Version != trafficVersion {
		return errors.New("the saved traffic was written by a newer modald")
	}
	for _, ch := range s.Channels {
		if c := slices.Index(names, ch.Name); c >= 0 && len(ch.Maxima) <= buckets {
			d.Channels[c].Recurring = peaks{Level: ch.Level, Maxima: ch.Maxima, Width: ch.BucketSeconds}
		}
	}
	return nil
}
