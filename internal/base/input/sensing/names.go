package sensing

import (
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
	// ValueWords name what holds any sensor's samples.
	ValueWords Vocabulary = " value values val v data sample samples reading readings waveform "
	// TimeWords name any kind of time, and stampWords one that a message is dated by.
	TimeWords Vocabulary = stampWords + "stamp date elapsed unix utc uptime seconds secs millis milliseconds micros microseconds nanos " +
		"zeit zeitstempel temps tiempo tempo tijd tid czas čas aika время 时间 時間 時刻 "
	stampWords       Vocabulary = " time times timestamp timestamps datetime epoch unixtime "
	TemperatureWords Vocabulary = " temp temperature temperatur température temperatura tmp airtemp airtemperature ptemp tair tempc tempf degc "
	// HousekeepingWords name what is logged beside the measurement. Of those, metadataWords are never the subject of a message.
	HousekeepingWords Vocabulary = metadataWords + "rh vbatt vcc lqi status flag flags diag quality " +
		"marker label latitude longitude altitude pressure press wind windspeed interval " +
		"year month day hour minute checksum crc accuracy sats satellites memory mem ram errors overruns dropped fifo wifi " +
		"event events button light heading azimuth roll pitch yaw covariance "
	metadataWords Vocabulary = " id deviceid sensorid version dt rssi snr battery batt bat vbat humidity cloudt bdseq "
	// SourceWords name what says which sensor a sample is from.
	SourceWords Vocabulary = " sensor channel node device id axis field topic name tag station measurement mac serial address addr deviceid sensorid nodeid "

	// otherSensorWords and otherSensorStems name what a phone or an inertial unit gives beside its acceleration.
	otherSensorWords  Vocabulary = " tilt incl rot ang omega giro giros compass quat attitude euler gps heap freeheap "
	accelerationWords Vocabulary = " acc vib "
	motionWords       Vocabulary = " vel velocity disp displacement strain x y z "
	magnitudeWords    Vocabulary = " abs absolute magnitude mag total norm resultant "
)

// A stem counts anywhere in a word, which serves several languages and names written without breaks.
var (
	otherSensorStems = []string{
		"gyr", "girosc", "гироск", "陀螺", "ジャイロ", "drehrate", "rotation", "quaternion", "orientation", "barometer",
		"angle", "angul", "ángul", "angvel", "winkel", "neigung", "inclina", "угол", "углов", "角", "magnet", "magnét", "magfield", "магнит", "磁",
	}
	accelerationStems = []string{"accel", "accél", "acel", "beschl", "ускорен", "加速", "vibra"}
)

func hasStem(word string, stems []string) bool {
	return slices.ContainsFunc(stems, func(stem string) bool { return strings.Contains(word, stem) })
}

// withoutAxis takes the letter of an axis off a word such as xacc or magz.
func withoutAxis(word string) string {
	if len(word) > 3 && strings.Contains("xyz", word[:1]) {
		return word[1:]
	}
	if len(word) > 3 && strings.Contains("xyzw", word[len(word)-1:]) {
		return word[:len(word)-1]
	}
	return word
}

func isAccelerationWord(word string) bool {
	return accelerationWords.Has(withoutAxis(word)) || hasStem(word, accelerationStems)
}

func isOtherSensorWord(word string) bool {
	return otherSensorWords.Has(withoutAxis(word)) || hasStem(word, otherSensorStems)
}

func hasMotionWord(words []string) bool {
	return motionWords.HasAny(words) || slices.ContainsFunc(words, isAccelerationWord)
}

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
	return isAxis || hasMotionWord(Words(name))
}

// NamesAcceleration reports whether a name has a word for acceleration or vibration.
func NamesAcceleration(name string) bool { return slices.ContainsFunc(Words(name), isAccelerationWord) }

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
	sensor = last[:len(last)-1]
	return sensor, len(last) <= 3 || isAccelerationWord(sensor) || isOtherSensorWord(sensor) || sensor == "mag" || sensor == "magn"
}

// IsOtherSensor reports whether a name is that of a gyroscope, a magnetometer, an angle or the like.
// One letter, as in Gx or Mx, says so only beside the axes of an accelerometer among others.
func IsOtherSensor(name string, others []string) bool {
	w := Words(name)
	sensor, isAxis := axisOf(name)
	if slices.Contains(w, "angular") || isAxis && (isOtherSensorWord(sensor) || sensor == "magn") {
		return true
	}
	for _, word := range slices.Backward(w) { // The last one counts: "tiltmeter.acc.x" is an acceleration.
		if isOtherSensorWord(word) || isAccelerationWord(word) {
			return isOtherSensorWord(word)
		}
	}
	beside := func(is func(sensor string) bool) bool {
		return slices.ContainsFunc(others, func(other string) bool {
			sensor, isAxis := axisOf(other)
			return isAxis && is(sensor)
		})
	}
	accelerometers := func(sensor string) bool { return sensor == "" || isAccelerometer(sensor) }
	switch {
	case slices.ContainsFunc(w, func(word string) bool { return withoutAxis(word) == "mag" }):
		return true
	case len(w) == 1 && w[0] == "q": // q0 to q3
		return beside(accelerometers)
	case !isAxis:
		return false
	case sensor == "b": // Physics Toolbox's magnetic field. Elsewhere Bx may be an axis of sensor B.
		return slices.Contains(others, "gFx")
	}
	const short Vocabulary = " g gy w r m h q grav gravity "
	// Cx shows that the letters only count the sensors.
	return short.Has(sensor) && beside(accelerometers) && !beside(func(sensor string) bool { return sensor == "c" })
}

// isAccelerometer takes what axisOf returns: the a of ax, the Ac of AcX, or the F of Physics Toolbox's gFx.
func isAccelerometer(sensor string) bool {
	return Vocabulary(" a ac f ").Has(sensor) || isAccelerationWord(sensor)
}

// DoubtfulNames returns the names of the channels that do not say what they measure, if three others do.
// No list knows a gyroscope's name in every language, so the user is asked to look at these.
func DoubtfulNames(channels []Field) (doubtful []string) {
	const axes = 3 // It is beside the axes of an accelerometer that other sensors are found.
	saysAcceleration := func(f Field) bool {
		sensor, isAxis := axisOf(f.Name)
		return IsMotionUnit(f.Unit) || NamesAcceleration(f.Name) || isAxis && isAccelerometer(sensor)
	}
	isPlainAxis := func(f Field) bool { sensor, isAxis := axisOf(f.Name); return isAxis && sensor == "" }
	for _, says := range [...]func(Field) bool{saysAcceleration, isPlainAxis} {
		if others := slices.DeleteFunc(slices.Clone(channels), says); len(channels)-len(others) >= axes {
			return names(others)
		}
	}
	return nil
}
