package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"modald/alerts"
	"modald/internal/base/units"
	"modald/internal/inspect/geometry"
	"modald/internal/quantity"
)

// defaultDriftPercent is where a frame begins to be damaged, and where few can still be occupied.
var defaultDriftPercent = Thresholds{Warning: 0.5, Critical: 1}

// Cable is the stay, hanger or tendon that a channel sits on.
type Cable struct {
	LengthM float64 `key:"length_m" example:"82"`
	MassKgM float64 `key:"mass_kg_m" example:"61"`
}

// Limits bound the quantities. One that is zero is not set.
type Limits struct {
	StoreyDrift       Thresholds `key:"storey_drift_percent" example:"[0.5, 1.0]"`
	TensionChange     Thresholds `key:"tension_change_percent" example:"[10, 20]"`
	TiltChange        Thresholds `key:"tilt_change_deg" example:"0.2"`
	Comfort           Thresholds `key:"comfort_m_s2" example:"0.7"`
	HorizontalComfort Thresholds `key:"horizontal_comfort_m_s2" example:"0.2"`
}

// Thresholds are written as one number, for a warning, or as [warning, critical].
type Thresholds struct{ Warning, Critical float64 }

func (t *Thresholds) decode(value any) error {
	n, _ := asList(value, asNumber, "")
	if len(n) < 1 || len(n) > 2 || n[0] <= 0 || n[len(n)-1] < n[0] {
		return typeError{value, "a number above zero, or two as [warning, critical] with the smaller first"}
	}
	if t.Warning = n[0]; len(n) == 2 {
		t.Critical = n[1]
	}
	return nil
}

func (t Thresholds) isSet() bool { return t.Warning > 0 }

// Quantities returns what the quantities are worked out from.
func (s Structure) Quantities() quantity.Setup {
	setup := quantity.Setup{FeelsGravity: s.Limits.TiltChange.isSet()}
	if s.Model != nil {
		setup.StoreysM = s.Model.StoreysM
	}
	walked := s.Model == nil || s.Model.Kind == geometry.Beam || s.Limits.Comfort.isSet() || s.Limits.HorizontalComfort.isSet()
	for _, name := range s.Channels {
		c := quantity.Channel{Sensor: geometry.Sensor{Channel: name, Direction: s.Sensors[name].Direction}, Walked: walked}
		copy(c.AtM[:], s.Sensors[name].At)
		c.UnitMS2, _ = units.Acceleration(s.Unit.Of(name))
		if cable, ok := s.Cables[name]; ok {
			c.Cable, c.Walked = (*quantity.Cable)(&cable), false
		}
		setup.Channels = append(setup.Channels, c)
	}
	return setup
}

// limits returns those in force: the ones that are set or default, on quantities that can be measured.
func (s Structure) limits() (limits []alerts.Limit) {
	setup, l := s.Quantities(), s.Limits
	add := func(name alerts.QuantityName, t Thresholds, subjects []string) {
		if t.isSet() && len(setup.Subjects(name)) > 0 {
			limits = append(limits, alerts.Limit{Quantity: name, Warning: t.Warning, Critical: t.Critical, Subjects: subjects})
		}
	}
	add(alerts.StoreyDrift, cmp.Or(l.StoreyDrift, defaultDriftPercent), nil)
	add(alerts.Tension, l.TensionChange, nil)
	add(alerts.Tilt, l.TiltChange, nil)

	var vertical, horizontal []string
	for _, name := range setup.Subjects(alerts.Comfort) {
		if strings.HasSuffix(string(s.Sensors[name].Direction), "z") {
			vertical = append(vertical, name)
		} else {
			horizontal = append(horizontal, name)
		}
	}
	share := 1.0 // with no vertical channel, comfort_m_s2 can only be meant for the horizontal ones
	if vertical != nil {
		add(alerts.Comfort, l.Comfort, vertical)
		share = quantity.HorizontalComfortShare
	}
	if horizontal != nil {
		add(alerts.Comfort, cmp.Or(l.HorizontalComfort, Thresholds{share * l.Comfort.Warning, share * l.Comfort.Critical}), horizontal)
	}
	return limits
}

// MissingForQuantities tells what the config lacks for the quantities that it seems to want.
func (s Structure) MissingForQuantities(setup quantity.Setup) (missing []string) {
	var noUnit []string
	for _, c := range setup.Channels {
		if c.UnitMS2 == 0 && c.Cable == nil {
			noUnit = append(noUnit, c.Channel)
		}
	}
	if noUnit != nil {
		missing = append(missing, fmt.Sprintf(`no peaks, storey drift, tilt or comfort from %s: unit must be an acceleration, such as "m/s2", "g", "mg" or "gal"`, strings.Join(noUnit, ", ")))
	}
	need := func(name alerts.QuantityName, wanted bool, what string) {
		if wanted && len(setup.Subjects(name)) == 0 {
			missing = append(missing, fmt.Sprintf("no %s, and so no limit on it: it needs %s", name, what))
		}
	}
	l := s.Limits
	need(alerts.StoreyDrift, l.StoreyDrift.isSet() || setup.StoreysM != nil,
		"a building in [structure.model], and in [structure.sensors] a sensor on the ground (z = 0) and one above it, both along x or y and with a unit")
	need(alerts.Tension, l.TensionChange.isSet(), "the cables' lengths and masses in [structure.cables]")
	need(alerts.Tilt, l.TiltChange.isSet(), "a channel along x or y in [structure.sensors], with a unit")
	need(alerts.Comfort, l.Comfort.isSet() || l.HorizontalComfort.isSet(), "a channel in [structure.sensors], with a unit")
	return missing
}

func (s *Structure) checkQuantities(at place) {
	checkChannelNames(at, "cables", s.Cables, s.Channels)
	for _, name := range slices.Sorted(maps.Keys(s.Cables)) {
		// No stay is 2 km long or weighs 2 t a metre, but a figure in millimetres or for the whole cable does.
		cable, at := s.Cables[name], at.table("cables").table(name)
		at.require(cable.LengthM > 0 && cable.LengthM < 2000, "length_m", "must be the free length in metres, between 0 and 2000, like length_m = 82")
		at.require(cable.MassKgM > 0 && cable.MassKgM < 2000, "mass_kg_m", "must be the kilograms in each metre, between 0 and 2000, like mass_kg_m = 61")
	}
}
