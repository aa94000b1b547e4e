package payload

// The usual field names. They are compared in lower case, without _, - and @.

type wordBuffer [24]byte

// fold returns a name as it is compared, or nothing if it is longer than any usual one.
func (w *wordBuffer) fold(name string) []byte {
	if len(name) > len(w) {
		return nil
	}
	word := w[:0]
	for _, c := range []byte(name) {
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		if c != '_' && c != '-' && c != '@' {
			word = append(word, c)
		}
	}
	return word
}

// role is what a field's name says that it holds.
type role int

const (
	noRole role = iota
	valuesRole
	rateRole
	labelRole
	unitRole
	temperatureUnitRole
	temperatureRole
	housekeepingRole
	// The times come last, from the least to the most trusted.
	shortTimeRole
	timeRole
	startTimeRole
	sendTimeRole // OpenEEW reads its clock after the block
)

func (r role) isTime() bool { return r >= shortTimeRole }

// isIncidental reports whether a field is something other than vibration.
func (r role) isIncidental() bool { return r > valuesRole }

func isValuesWord(name string) bool { return roleOf(name) == valuesRole }

func roleOf(name string) role {
	switch string(new(wordBuffer).fold(name)) {
	case "values", "value", "val", "v", "data", "samples", "sample", "readings", "reading", "waveform":
		return valuesRole
	case "sr", "fs", "odr", "rate", "ratehz", "samplerate", "sampleratehz", "samplingrate", "samplingfrequency", "samplingratehz", "datarate", "odrhz", "fshz":
		return rateRole
	case "channel", "ch", "axis", "name", "sensor":
		return labelRole
	case "unit", "units":
		return unitRole
	case "tempunit": // Tasmota
		return temperatureUnitRole
	case "temperature", "temp", "celsius", "temperaturec", "tempc", "degc", "airtemperature", "airtemp":
		return temperatureRole
	case "seq", "sequence", "index", "count", "counter", "n", "id", "deviceid", "sensorid", "version", "dt",
		"rssi", "snr", "battery", "batt", "bat", "vbat", "uptime", "millis", "micros", "humidity", "cloudt", "bdseq":
		return housekeepingRole
	case "t", "tms", "tus", "tns":
		return shortTimeRole
	case "ts", "tsms", "tsus", "tsns", "time", "times", "timems", "timeus", "timens", "datetime", "epoch", "epochms", "unixtime",
		"timestamp", "timestamps", "timestampms", "timestampus", "timestampns":
		return timeRole
	case "t0", "starttime", "tstart":
		return startTimeRole
	case "devicet":
		return sendTimeRole
	}
	return noRole
}

// sameWord reports whether two names differ only in case and punctuation, as waterLevel and water_level do.
func sameWord(a, b string) bool {
	folded := new(wordBuffer).fold(a)
	return len(folded) > 0 && string(folded) == string(new(wordBuffer).fold(b))
}
