package window

import (
	"errors"
	"fmt"
	"time"
)

const (
	// MaxChannels is the most channels that one structure or record may have.
	MaxChannels = 64
	// MaxSamples is the most samples that a sliding window may hold over all its
	// channels. Each takes about ten bytes while a snapshot is in use.
	MaxSamples = 50_000_000
	// MinSamples is the fewest samples that a window may hold for each channel.
	MinSamples = 64

	minRateHz, maxRateHz = 0.01, 1e6
	minEvery             = 100 * time.Millisecond
	maxDuration          = 7 * 24 * time.Hour
)

// Config describes one structure's stream and the windows cut from it.
type Config struct {
	// Channels names the channels, in the order in which snapshots hold them.
	Channels []string
	// RateHz is the nominal sample rate. The true one is measured.
	RateHz float64
	// Length is the length of a window. Windows end on multiples of Every since
	// the Unix epoch.
	Length, Every time.Duration
}

// Validate tells what is wrong with c, if anything, and what to change.
func (c Config) Validate() error {
	if err := validateStream(c.Channels, c.RateHz); err != nil {
		return err
	}
	seen := make(map[string]bool)
	for _, name := range c.Channels {
		if seen[name] {
			return fmt.Errorf("channel %q is listed twice: name each channel once", name)
		}
		seen[name] = true
	}
	samples := c.Length.Seconds() * c.RateHz
	switch {
	case samples < MinSamples:
		return fmt.Errorf("a window of %v at %g Hz holds fewer than %d samples: use a longer window", c.Length, c.RateHz, MinSamples)
	case samples*float64(len(c.Channels)) > MaxSamples:
		return fmt.Errorf("a window of %v holds %.0f samples over its %d channels, and the limit is %d: use a shorter window or a lower sample rate",
			c.Length, samples*float64(len(c.Channels)), len(c.Channels), MaxSamples)
	case c.Length > maxDuration:
		return fmt.Errorf("a window of %v is too long: use at most %v", c.Length, maxDuration)
	case c.Every < minEvery || c.Every > maxDuration:
		return fmt.Errorf("a result every %v is not possible: use between %v and %v", c.Every, minEvery, maxDuration)
	}
	return nil
}

func validateStream(channels []string, rateHz float64) error {
	switch {
	case len(channels) == 0:
		return errors.New("there is no channel: name at least one")
	case len(channels) > MaxChannels:
		return fmt.Errorf("there are %d channels, and the limit is %d: choose fewer", len(channels), MaxChannels)
	case !(rateHz >= minRateHz && rateHz <= maxRateHz):
		return fmt.Errorf("a sample rate of %g Hz is not possible: give one between %g and %.0f Hz", rateHz, minRateHz, maxRateHz)
	}
	return nil
}
