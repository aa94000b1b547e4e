package record

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"modald/internal/record/table"
)

// vocabulary is a list of words, each with a space before and after it.
type vocabulary string

func (v vocabulary) has(word string) bool { return strings.Contains(string(v), " "+word+" ") }

func (v vocabulary) hasAny(words []string) bool { return slices.ContainsFunc(words, v.has) }

const (
	timeWords vocabulary = " time timestamp timestamps stamp datetime date elapsed epoch unix unixtime utc uptime " +
		"seconds secs millis milliseconds micros microseconds nanos " +
		"zeit zeitstempel temps tiempo tempo tijd tid czas čas aika время 时间 時間 時刻 "
	// shortTimeWords also stand for temperature, the transverse axis and much else.
	shortTimeWords vocabulary = " t ts s sec second ms us ns "
	counterWords   vocabulary = " tick ticks record rec index idx counter count cnt seq sequence sample samples " +
		"n no nr num number row line packet frame scan unnamed "
	sensorWords      vocabulary = " sensor channel node device id axis field topic name tag station measurement "
	temperatureWords vocabulary = " temp temperature temperatur température temperatura tmp airtemp ptemp tair tempc degc "
	// housekeepingWords name what is logged beside the measurement.
	housekeepingWords vocabulary = " humidity rh battery batt vbat vbatt rssi snr lqi status flag flags diag quality " +
		"marker label id latitude longitude altitude pressure press wind windspeed dt interval " +
		"year month day hour minute checksum crc accuracy sats satellites " +
		"event events button light heading azimuth roll pitch yaw covariance "
	// otherSensorWords name what a phone or an inertial unit gives on three axes beside its motion.
	otherSensorWords vocabulary = " magnetic magnetometer quaternion quaternions orientation euler gps "
	// valueWords are the names of a column that holds any sensor's samples.
	valueWords     vocabulary = " value values val reading data "
	motionWords    vocabulary = " acc accel acceleration accelerometer vib vibration vel velocity disp displacement strain x y z "
	magnitudeWords vocabulary = " abs absolute magnitude mag total norm resultant "
	frequencyWords vocabulary = " f freq frequency frequencies frequenz fréquence fn hz mode m "
	// notFrequencyWords name what is listed beside a frequency.
	notFrequencyWords vocabulary = " sd std stdev sigma var variance cov error err uncertainty damping damp zeta xi " +
		"mac mpc mpd rms amplitude expected drift percent lower upper low high ratio rain speed rpm "
)

// words returns the words of a column's name in lower case, less its unit and its digits.
func words(c *table.Column) []string {
	stem, _ := table.SplitUnit(c.Name)
	var spaced []rune
	for _, r := range stem {
		if n := len(spaced); n > 0 && unicode.IsUpper(r) && unicode.IsLower(spaced[n-1]) {
			spaced = append(spaced, ' ')
		}
		spaced = append(spaced, r)
	}
	return strings.FieldsFunc(strings.ToLower(string(spaced)), func(r rune) bool { return !unicode.IsLetter(r) })
}

// lastWord is the one that says what a column is: "acc_temp" is a temperature, "temp_pier_acc" is not.
func lastWord(c *table.Column) string {
	if w := words(c); len(w) > 0 {
		return w[len(w)-1]
	}
	return ""
}

// title is how a message speaks of a column.
func title(c *table.Column) string {
	if c.Name == "" {
		return "column " + strconv.Itoa(c.Place)
	}
	return "column " + strconv.Quote(c.Name)
}

// distinctNames names each column, by prefix and number if the file does not.
func distinctNames(columns []*table.Column, prefix string) []string {
	var names []string
	for _, c := range columns {
		name := c.Name
		if len(name) > 1 && name[0] == '\'' && strings.IndexByte(formulaStarts, name[1]) >= 0 {
			name = name[1:]
		}
		if name == "" {
			name = prefix + strconv.Itoa(c.Place)
		}
		for slices.Contains(names, name) {
			name += "_" + strconv.Itoa(c.Place)
		}
		names = append(names, name)
	}
	return names
}

// findColumn returns the column that a flag names: exactly, else whatever the case and
// without the unit, else by its number.
func findColumn(t *table.Table, flag, wanted string) (*table.Column, error) {
	wanted = strings.TrimSpace(wanted)
	names := distinctNames(t.Columns, "ch")
	for _, matches := range []func(i int) bool{
		func(i int) bool { return names[i] == wanted },
		func(i int) bool { stem, _ := table.SplitUnit(names[i]); return strings.EqualFold(stem, wanted) },
		func(i int) bool { return strings.EqualFold(names[i], wanted) || strconv.Itoa(i+1) == wanted },
	} {
		for i, c := range t.Columns {
			if matches(i) {
				return c, nil
			}
		}
	}
	return nil, table.Askf("%s: there is no column %q; the columns are %s", flag, wanted, listed(names))
}

func listed(names []string) string {
	const most = 20
	var list []string
	for i, name := range names[:min(len(names), most)] {
		list = append(list, fmt.Sprintf("%d %q", i+1, name))
	}
	if len(names) > most {
		list = append(list, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(list, ", ")
}
