package sensing

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
)

// Vocabulary is a list of words, each with a space before and after it.
type Vocabulary string

// Has reports whether word is in the list.
func (v Vocabulary) Has(word string) bool { return strings.Contains(string(v), " "+word+" ") }

// HasAny reports whether one of words is in the list.
func (v Vocabulary) HasAny(words []string) bool { return slices.ContainsFunc(words, v.Has) }

// The words that names are made of.
const (
	CounterWords Vocabulary = " tick ticks record rec index idx counter count cnt seq sequence sample samples " +
		"n no nr num number row line packet frame scan unnamed "
	TemperatureWords Vocabulary = " temp temperature temperatur température temperatura tmp airtemp ptemp tair tempc degc "
	// HousekeepingWords name what is logged beside the measurement.
	HousekeepingWords Vocabulary = " humidity rh battery batt vbat vbatt vcc rssi snr lqi status flag flags diag quality " +
		"marker label id latitude longitude altitude pressure press wind windspeed dt interval " +
		"year month day hour minute checksum crc accuracy sats satellites memory mem ram errors overruns dropped fifo wifi " +
		"event events button light heading azimuth roll pitch yaw covariance "
	// SourceWords name what says which sensor a sample is from.
	SourceWords Vocabulary = " sensor channel node device id axis field topic name tag station measurement mac serial address addr deviceid sensorid nodeid "

	// otherSensorWords name what a phone or an inertial unit gives beside its acceleration.
	otherSensorWords Vocabulary = " gyro gyros gyr gyroscope rotation angle angles tilt inclination magnet magnetic magneto magnetometer " +
		"compass quat quaternion quaternions orientation attitude euler gps barometer heap freeheap "
	accelerationWords Vocabulary = " acc accel acceleration accelerometer vib vibration "
	motionWords                  = accelerationWords + "vel velocity disp displacement strain x y z "
	magnitudeWords    Vocabulary = " abs absolute magnitude mag total norm resultant "
)

// Words returns the words of a name in lower case, less its unit and its digits.
func Words(name string) []string {
	stem, _ := SplitUnit(name)
	var spaced []rune
	for _, r := range stem {
		if n := len(spaced); n > 0 && unicode.IsUpper(r) && unicode.IsLower(spaced[n-1]) {
			spaced = append(spaced, ' ')
		}
		spaced = append(spaced, r)
	}
	return strings.FieldsFunc(strings.ToLower(string(spaced)), func(r rune) bool { return !unicode.IsLetter(r) })
}

// LastWord is the one that says what a name means: "acc_temp" is a temperature, "temp_pier_acc" is not.
func LastWord(name string) string {
	if w := Words(name); len(w) > 0 {
		return w[len(w)-1]
	}
	return ""
}

// NamesMotion reports whether a name says that it is an acceleration, a strain, an axis or the like.
func NamesMotion(name string) bool {
	_, isAxis := axisOf(name)
	return isAxis || motionWords.HasAny(Words(name))
}

// NamesAcceleration reports whether a name has a word for acceleration or vibration.
func NamesAcceleration(name string) bool { return accelerationWords.HasAny(Words(name)) }

// axisOf returns what the name of an axis is an axis of: "g" for Gx, g_x and imu.g.x, and "" for x.
func axisOf(name string) (sensor string, ok bool) {
	w := Words(name)
	if len(w) == 0 {
		return "", false
	}
	last := strings.TrimSuffix(w[len(w)-1], "axis")
	if last == "" || !strings.Contains("xyzw", last[len(last)-1:]) {
		return "", false
	}
	if len(last) == 1 && len(w) > 1 {
		return w[len(w)-2], true
	}
	// Physics Toolbox's gFx parts into "g" and "fx".
	return last[:len(last)-1], len(last) <= 3 || (accelerationWords + otherSensorWords + "mag rot ").Has(last[:len(last)-1])
}

// IsOtherSensor reports whether a name is that of a gyroscope, a magnetometer, an angle or the like.
// One letter, as in Gx or Mx, says so only beside the axes of an accelerometer among others.
func IsOtherSensor(name string, others []string) bool {
	w := Words(name)
	sensor, isAxis := axisOf(name)
	if slices.Contains(w, "angular") || isAxis && (otherSensorWords+"mag magn rot ang ").Has(sensor) {
		return true
	}
	for _, word := range slices.Backward(w) { // The last one counts: "tiltmeter.acc.x" is an acceleration.
		if otherSensorWords.Has(word) || accelerationWords.Has(word) {
			return otherSensorWords.Has(word)
		}
	}
	beside := func(sensors Vocabulary) bool {
		return slices.ContainsFunc(others, func(other string) bool {
			sensor, isAxis := axisOf(other)
			return isAxis && sensors.Has(cmp.Or(sensor, "plain"))
		})
	}
	const accelerometers = accelerationWords + "a ac f plain "
	switch {
	case slices.Contains(w, "mag"):
		return true
	case len(w) == 1 && w[0] == "q": // q0 to q3
		return beside(accelerometers)
	case !isAxis:
		return false
	case sensor == "b": // Physics Toolbox's magnetic field. Elsewhere Bx may be an axis of sensor B.
		return slices.Contains(others, "gFx")
	}
	const short Vocabulary = " g gy w m h q grav gravity "
	// Cx shows that the letters only count the sensors.
	return short.Has(sensor) && beside(accelerometers) && !beside(" c ")
}
