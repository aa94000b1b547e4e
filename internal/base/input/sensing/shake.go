package sensing

import (
	"bytes"
	"strconv"
	"strings"
)

// ShakePacket is what a Raspberry Shake casts over UDP: {'EHZ', 1582315130.292, 14168, 14927, ...}.
type ShakePacket struct {
	Channel string
	// Seconds is the Unix time of the first sample.
	Seconds float64
	Values  []float64
}

// IsShakePacket reports whether text starts as a packet does.
func IsShakePacket(text []byte) bool {
	return len(text) > 7 && string(text[:2]) == "{'" && string(text[5:7]) == "',"
}

// ParseShakePacket reads the packet that text starts with.
func ParseShakePacket(text []byte) (p ShakePacket, ok bool) {
	if !IsShakePacket(text) {
		return p, false
	}
	const longest = 8 << 20 // as for any message
	body, _, closed := bytes.Cut(text[len("{'EHZ',"):min(len(text), longest)], []byte("}"))
	numbers := make([]float64, 0, bytes.Count(body, []byte(","))+1)
	for cell := range bytes.SplitSeq(body, []byte(",")) {
		number, err := strconv.ParseFloat(string(bytes.TrimSpace(cell)), 64)
		if err != nil {
			return p, false
		}
		numbers = append(numbers, number)
	}
	return ShakePacket{string(text[2:5]), numbers[0], numbers[1:]}, closed && len(numbers) > 1
}

// SEEDUnit says, in the spelling of UnitOf, whether a channel code such as EHZ is one of motion.
// Its first letter gives the band and its second the instrument (SEED 2.4, appendix A).
func SEEDUnit(code string) string {
	const bands = "FGDCESHBMLVU"
	const others = "ACDEFIJKMORTW" // tilt, calibration, pressure, electronics, magnetism, weather, rotation, mass position, water
	if len(code) == 3 && strings.Contains(bands, code[:1]) && strings.Contains(others, code[1:2]) {
		return "other"
	}
	return "motion"
}
