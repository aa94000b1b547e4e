package units

import (
	"strings"
	"unicode"
)

// StandardGravity is one g, in m/s².
const StandardGravity = 9.80665

// Fold returns a unit in lower case, without brackets, spaces or special signs: "[m/s^2]" and "m/s²" both give "m/s2".
func Fold(text string) string {
	return strings.Map(func(r rune) rune {
		switch r {
		case '(', ')', '[', ']', '（', '）', '^', ' ', '*', '·':
			return -1
		case 'µ', 'μ':
			return 'u'
		case '²':
			return '2'
		case '⁻', '−':
			return '-'
		case 'º':
			return '°'
		}
		return unicode.ToLower(r)
	}, text)
}

// Acceleration returns the size in m/s² of a unit of acceleration, however it is spelt.
func Acceleration(unit string) (metresPerS2 float64, ok bool) {
	unit = Fold(unit)
	for _, perSecondSquared := range [...]string{"/s2", "/s/s", "/sec2", "/sec/sec", "s-2", ".s-2"} {
		if length, found := strings.CutSuffix(unit, perSecondSquared); found && metres[length] > 0 {
			return metres[length], true
		}
	}
	metresPerS2, ok = namedAccelerations[unit]
	return metresPerS2, ok
}

var (
	metres             = map[string]float64{"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
	namedAccelerations = map[string]float64{
		"g": StandardGravity, "mg": StandardGravity / 1e3, "millig": StandardGravity / 1e3, "milli-g": StandardGravity / 1e3,
		"ug": StandardGravity / 1e6, "microg": StandardGravity / 1e6, "micro-g": StandardGravity / 1e6, "gal": 1e-2, "mgal": 1e-5,
	}
)
