// Package compare tells what changed between the modes of two recordings, and where.
package compare

import (
	"math"
	"slices"

	"modald/alerts"
	"modald/identify"
	"modald/internal/inspect/locate"
)

// Comparison is the output of compare --json.
type Comparison struct {
	Channels []string `json:"channels"`
	// Modes are those found in both recordings, by rising frequency.
	Modes      []Mode          `json:"modes"`
	OnlyBefore []identify.Mode `json:"only_before"`
	OnlyAfter  []identify.Mode `json:"only_after"`
	// Causes has the likeliest first, and Places those of them that are lost stiffness.
	// Where names them in a sentence, or says why there is none. Advice says what to do about them.
	Causes   []alerts.Cause `json:"causes"`
	Places   []alerts.Place `json:"places"`
	Where    string         `json:"where"`
	Advice   string         `json:"advice,omitempty"`
	Warnings []string       `json:"warnings"`
}

// Mode is one mode before and after. Each SD is one standard deviation.
type Mode struct {
	BeforeHz        float64 `json:"before_hz"`
	BeforeSDHz      float64 `json:"before_sd_hz"`
	AfterHz         float64 `json:"after_hz"`
	AfterSDHz       float64 `json:"after_sd_hz"`
	ChangePercent   float64 `json:"change_percent"`
	ChangeSDPercent float64 `json:"change_sd_percent"`
	// Confirmed tells that the mode is confirmed in both recordings.
	Confirmed bool `json:"confirmed"`
	// MAC is 1 when the shape is unchanged.
	MAC                float64   `json:"mac"`
	BeforeDampingRatio float64   `json:"before_damping_ratio"`
	AfterDampingRatio  float64   `json:"after_damping_ratio"`
	BeforeShape        []float64 `json:"before_shape"`
	AfterShape         []float64 `json:"after_shape"`
	// The shapes' SDs are for each entry, and 0 if they are not known.
	BeforeShapeSD float64 `json:"before_shape_sd,omitempty"`
	AfterShapeSD  float64 `json:"after_shape_sd,omitempty"`
}

// Significant tells whether the frequency moved by more than three standard deviations.
func (m Mode) Significant() bool { return math.Abs(m.ChangePercent) > 3*m.ChangeSDPercent }

// Modes compares two sets of modes on the same channels. The locator is nil without a model.
func Modes(channels []string, before, after []identify.Mode, locator *locate.Locator) Comparison {
	c := Comparison{Channels: channels, Modes: []Mode{}, Causes: []alerts.Cause{}, Places: []alerts.Place{}, Warnings: []string{},
		Where: "No cause is named without a model: --config names a file with [structure.model] and [structure.sensors]."}
	pairs := locate.Pairs(before, after)
	for _, pair := range pairs {
		b, a := before[pair.Before], after[pair.After]
		ratio := a.FrequencyHz / b.FrequencyHz
		c.Modes = append(c.Modes, Mode{
			BeforeHz: b.FrequencyHz, BeforeSDHz: b.FrequencySDHz, AfterHz: a.FrequencyHz, AfterSDHz: a.FrequencySDHz,
			ChangePercent:   100 * (ratio - 1),
			ChangeSDPercent: 100 * ratio * math.Hypot(b.FrequencySDHz/b.FrequencyHz, a.FrequencySDHz/a.FrequencyHz),
			Confirmed:       b.Confirmed && a.Confirmed,
			MAC:             pair.MAC, BeforeDampingRatio: b.DampingRatio, AfterDampingRatio: a.DampingRatio,
			BeforeShape: b.Shape, AfterShape: a.Shape, BeforeShapeSD: b.ShapeSD, AfterShapeSD: a.ShapeSD,
		})
	}
	c.OnlyBefore = unpaired(before, pairs, func(p locate.Pair) int { return p.Before })
	c.OnlyAfter = unpaired(after, pairs, func(p locate.Pair) int { return p.After })
	if locator != nil {
		var causes []alerts.Cause
		causes, c.Where, c.Advice = locator.Diagnose(before, after)
		c.Causes, c.Places = append(c.Causes, causes...), append(c.Places, alerts.PlacesOf(causes)...)
	}
	return c
}

func unpaired(modes []identify.Mode, pairs []locate.Pair, index func(locate.Pair) int) []identify.Mode {
	alone := []identify.Mode{}
	for i, mode := range modes {
		if !slices.ContainsFunc(pairs, func(p locate.Pair) bool { return index(p) == i }) {
			alone = append(alone, mode)
		}
	}
	return alone
}
