package sensing

import "strings"

// Role is what a whole name, of a field or a column, says that it holds.
type Role int

// The roles. Those after ValuesRole are not vibration, and the times come last, from the least to the most trusted.
const (
	NoRole Role = iota
	ValuesRole
	RateRole
	LabelRole
	UnitRole
	TemperatureUnitRole
	TemperatureRole
	MetadataRole
	ShortTimeRole
	TimeRole
	StartTimeRole
	SendTimeRole // OpenEEW reads its clock after the block.
)

// roles holds the names as Fold gives them, with each unit that they may end in.
var roles = func() map[string]Role {
	roles := map[string]Role{}
	for role, names := range [...]struct{ words, units Vocabulary }{
		ValuesRole:          {ValueWords, ""},
		RateRole:            {"sr fs odr rate samplerate samplingrate samplingfrequency datarate", "hz"},
		LabelRole:           {"channel ch axis name sensor", ""},
		UnitRole:            {"unit units unitofmeasurement", ""},
		TemperatureUnitRole: {"tempunit temperatureunit", ""},
		TemperatureRole:     {TemperatureWords + "celsius fahrenheit", "c f k degc degf celsius fahrenheit"},
		MetadataRole:        {metadataWords + "seq sequence index count counter n uptime millis micros", ""},
		ShortTimeRole:       {"t", "ms us ns"},
		TimeRole:            {stampWords + "ts", "ms us ns"},
		StartTimeRole:       {"t0 starttime tstart", ""},
		SendTimeRole:        {"devicet", ""},
	} {
		for word := range strings.FieldsSeq(string(names.words)) {
			for unit := range strings.SplitSeq(" "+string(names.units), " ") {
				roles[word+unit] = Role(role)
			}
		}
	}
	return roles
}()

// RoleOf returns the role of a name, in any case and with or without _, - and @.
func RoleOf(name string) Role {
	var room [32]byte
	return roles[string(Fold(room[:0], name))]
}

// Fold appends a name as it is compared, so that waterLevel and water_level are the same.
func Fold(dst []byte, name string) []byte {
	for _, c := range []byte(name) {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		if c != '_' && c != '-' && c != '@' && c != ' ' {
			dst = append(dst, c)
		}
	}
	return dst
}

// IsTime reports whether the role is that of a timestamp.
func (r Role) IsTime() bool { return r >= ShortTimeRole }
