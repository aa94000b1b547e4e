package sensing

import (
	"cmp"
	"strings"

	"modald/internal/base/units"
)

// knownUnits holds each unit's spellings as units.Fold gives them.
var knownUnits = map[string]Vocabulary{
	"s":      " s sec secs second seconds sek seg ",
	"ms":     " ms msec millis millisecond milliseconds ",
	"us":     " us usec micros microsecond microseconds ",
	"ns":     " ns nsec nanos nanosecond nanoseconds ",
	"min":    " min minutes ",
	"h":      " h hours ",
	"d":      " days ",
	"Hz":     " hz ",
	"°C":     " c °c degc celsius ℃ ",
	"°F":     " °f degf fahrenheit f ",
	"K":      " k kelvin ",
	"motion": " m/s cm/s mm/s um/s nm/s in/s m cm mm um nm in ue uε ustrain microstrain um/m n kn ",
	"other": " % %rh dbm db hpa kpa mbar mg/m3 g/m3 ppm lux lx ut w/m2 rpm " +
		"nt rad/s rad/sec deg/s deg/sec °/sec mrad urad °/s dps mdps rad deg ° degrees gauss mgauss ",
	"any": " v mv volt volts mv/v count counts lsb arb unit units - ",
}

// UnitOf returns one spelling for a unit that it knows, with or without brackets, and "" otherwise.
// An acceleration keeps its own, for units.Acceleration. The other units of motion, strain and force
// are all "motion", and those of what is not vibration are "other".
func UnitOf(text string) string {
	unit := units.Fold(text)
	if _, ok := units.Acceleration(unit); ok {
		return unit
	}
	for known, spellings := range knownUnits {
		if spellings.Has(unit) {
			return known
		}
	}
	return ""
}

// SplitUnit parts a name such as "Time (ms)", "x [g]" or "t/s" into its stem and a known unit.
func SplitUnit(name string) (stem, unit string) {
	for _, i := range [...]int{strings.LastIndexAny(name, "([（"), strings.IndexByte(name, '/')} {
		if i < 0 {
			continue
		}
		if unit = UnitOf(strings.TrimPrefix(name[i:], "/")); unit != "" {
			return strings.TrimSpace(name[:i]), unit
		}
	}
	return name, ""
}

// IsTemperatureUnit takes a unit in the spelling of UnitOf.
func IsTemperatureUnit(unit string) bool { return unit == "°C" || unit == "°F" || unit == "K" }

// IsMotionUnit takes a unit in the spelling of UnitOf.
func IsMotionUnit(unit string) bool {
	_, isAcceleration := units.Acceleration(unit)
	return isAcceleration || unit == "motion"
}

// UnitSeconds returns the length of a unit of time, such as "ms", or 0 if it is none.
func UnitSeconds(unit string) float64 {
	unit = cmp.Or(UnitOf(unit), unit) // A "d" counts here, but not in a name.
	return timeUnits[unit]
}

var timeUnits = map[string]float64{"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "d": 86400}

// UnitInName returns the unit of acceleration or temperature that a name ends in, as "x (g)", "ax_mg" and "tempF" do, or "".
func UnitInName(name string) string {
	if _, unit := SplitUnit(name); unit != "" {
		return unit
	}
	spelt := strings.NewReplacer("_ms2", "_m/s2", "mps2", "m/s2", "m_s2", "m/s2", "m_s_2", "m/s2").Replace(name)
	unit := UnitOf(spelt[strings.LastIndexAny(spelt, "_ ,")+1:])
	if _, isAcceleration := units.Acceleration(unit); isAcceleration && len(unit) < len(spelt) {
		return unit
	}
	if word := string(Fold(nil, name)); RoleOf(name) == TemperatureRole && strings.HasSuffix(word, "fahrenheit") {
		return "°F"
	} else if RoleOf(name) == TemperatureRole {
		return UnitOf(word[len(word)-1:])
	}
	return ""
}
