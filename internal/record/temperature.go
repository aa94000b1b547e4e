package record

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"modald/internal/base/dsp"
	"modald/internal/base/input/sensing"
	"modald/internal/base/prose"
	"modald/internal/base/units"
	"modald/internal/record/table"
)

// TemperatureUnits are the values of Options.TemperatureUnit. The last is tenths of a degree Celsius.
var TemperatureUnits = []string{"C", "F", "K", "tenths"}

// notTemperatureWords name what weather stations give in degrees, or beside them, and no structure feels.
const notTemperatureWords sensing.Vocabulary = " dew dewpoint dewpt dewp dwpt dwpf dwpc dpt td tdew taupunkt rosée rocío rugiada " +
	"wet wetbulb wetb twb feel feels feelslike apparent chill windchill heatindex index humidex setpoint flag qc quality "

func isThermometer(c *table.Column) bool {
	const weatherWords sensing.Vocabulary = " tt tmpf tmpc tempf tavg tmean lufttemperatur " // as weather services call the air's
	w := words(c)
	short := len(w) > 0 && w[0] == "t" && !isTimeByName(c) && c.Unit != "Hz" && !isPeriod(c)
	named := ((sensing.TemperatureWords + weatherWords).HasAny(w) || short) && !notFrequencyWords.HasAny(w)
	return c.Kind == table.Number && (named || sensing.IsTemperatureUnit(c.Unit)) && !notTemperatureWords.HasAny(w) && !isEmpty(c)
}

func findThermometers(t *table.Table, times *clock, opts Options) ([]*table.Column, error) {
	if len(opts.Thermometers) > 0 {
		return findReadings(t, "--thermometers", opts.Thermometers, times)
	}
	return slices.DeleteFunc(slices.Clone(t.Columns), func(c *table.Column) bool { return times.uses(c) || !isThermometer(c) }), nil
}

func readTemperatures(t *table.Table, times *clock, opts Options) (*History, error) {
	thermometers, err := findThermometers(t, times, opts)
	if err != nil {
		return nil, err
	}
	const lesserWords sensing.Vocabulary = " min max hi high minimum maximum indoor inside in internal panel ptemp cpu battery soil ground water sea "
	if air := slices.DeleteFunc(slices.Clone(thermometers), func(c *table.Column) bool { return lesserWords.HasAny(words(c)) }); len(air) > 0 && len(opts.Thermometers) == 0 {
		thermometers = air
	}
	others := slices.DeleteFunc(slices.Clone(t.Columns), func(c *table.Column) bool {
		return c.Kind != table.Number || times.uses(c) || slices.Contains(thermometers, c) || isEmpty(c)
	})
	if len(thermometers) == 0 && len(others) == 1 && others[0].Unit != "other" && !(notTemperatureWords + sensing.HousekeepingWords).HasAny(words(others[0])) {
		thermometers, others = others, nil
	}
	if len(thermometers) == 0 {
		return nil, table.Askf("no column holds temperatures by its name or unit, among %s: choose with --thermometers", prose.ListSome(distinctNames(others, "column ")))
	} else if len(thermometers)+len(others) > 1 && len(opts.Thermometers) == 0 {
		t.Notef("took the temperature as the mean of %q; --thermometers chooses otherwise", distinctNames(thermometers, "column "))
	}
	for _, c := range thermometers {
		err = cmp.Or(err, toCelsius(t, c, opts))
	}
	if err != nil {
		return nil, err
	}
	if distinct := len(slices.Compact(slices.Sorted(slices.Values(times.values)))); 3*distinct < 2*t.Rows() {
		t.Notef("most times come more than once, and their readings are averaged; if the table holds several stations or lacks the time of day, mend it")
	}
	h, _, err := newHistory(t, times, thermometers, nil, nil)
	return h, err
}

// toCelsius converts a thermometer's readings, and blanks the impossible ones. It returns a question if
// no unit is stated and the readings are too hot for °C.
func toCelsius(t *table.Table, c *table.Column, opts Options) (doubt error) {
	unit, tenths := statedScale(t, c)
	// Each reading counts once, so that a fault's code cannot sway the range.
	const enough, leastCode = 10_000, 990
	var distinct []float64
	for i := 0; i < len(c.Values); i += 1 + len(c.Values)/enough {
		if math.Abs(c.Values[i]) < leastCode {
			distinct = append(distinct, c.Values[i])
		}
	}
	slices.Sort(distinct)
	distinct = slices.Compact(distinct)
	low, middle, high := dsp.Quantile(distinct, 0.1), dsp.Median(distinct), dsp.Quantile(distinct, 0.9)
	whole := len(distinct) >= minPatternRows && !slices.ContainsFunc(distinct, func(v float64) bool { return v != math.Trunc(v) })
	const hottestF, coldestK, hottestK, hotAirC = 135, 220, 340, 45
	switch {
	case opts.TemperatureUnit != "":
		unit, tenths = sensing.UnitOf(opts.TemperatureUnit), opts.TemperatureUnit == "tenths"
	case tenths || unit == "°F" || unit == "K":
	case low > coldestK && high < hottestK && !whole:
		unit = "K"
	case whole && (high > hottestF && (low < coldestK || unit != "") || low < units.ColdestC):
		tenths = true
	case unit == "" && middle > hotAirC || whole && high-low > hottestF/2:
		doubt = table.Askf("%s runs from about %.0f to %.0f, which is unlikely in °C: give --temperature-unit C, F, K or tenths", title(c), low, high)
	}
	impossible := 0
	for i, v := range c.Values {
		if tenths {
			v /= 10
		}
		if c.Values[i] = units.Celsius(v, unit); isPresent(v) && !units.ValidCelsius(c.Values[i]) {
			c.Values[i], impossible = math.NaN(), impossible+1
		}
	}
	if from := map[string]string{"°F": "Fahrenheit", "K": "kelvin"}[unit]; tenths {
		t.Notef("converted %s from tenths of a degree %s", title(c), cmp.Or(from, "Celsius"))
	} else if from != "" {
		t.Notef("converted %s from %s", title(c), from)
	}
	if impossible > 0 {
		t.Notef("%s: took %d impossible temperatures as missing", title(c), impossible)
	}
	return doubt
}

// statedScale returns a thermometer's unit from its column, its name, or a line above the data such as
// "T: temperature in 0.1 degrees Celsius" or "Units: °F".
func statedScale(t *table.Table, c *table.Column) (unit string, tenths bool) {
	text := c.Name
	for _, line := range t.Preamble {
		if i := strings.IndexAny(line, ":="); i > 0 && (strings.Trim(line[:i], "# \t") == c.Name || strings.HasPrefix(sensing.LastWord(line[:i]), "unit")) {
			text += "\n" + line[i+1:]
		}
	}
	says := func(pattern string) bool { return regexp.MustCompile(`(?im)` + pattern).MatchString(text) }
	endsIn := func(letter string) bool {
		return lastWord(c) == letter || says(`([°º*(\[]|deg(rees?)?\.?[ _]?|mp|\n) ?`+letter+`(\W|_|$)`)
	}
	tenths = says(`\b0[.,]1(\D|$)|1/10\b|tenth|zehntel|dixième|[x×*] ?10\b|deci-?(deg|c|°)`)
	switch {
	case sensing.IsTemperatureUnit(c.Unit):
		return c.Unit, tenths
	case endsIn("f") || says(`fahrenheit|℉`):
		return "°F", tenths
	case endsIn("k") || says(`kelvin`):
		return "K", tenths
	case endsIn("c") || says(`celsius|℃`):
		return "°C", tenths
	}
	return "", tenths
}

// readTemperature returns each row's mean over the thermometers that are not read as channels, or nil if there is none.
func readTemperature(t *table.Table, channels []*table.Column, opts Options) []float64 {
	// Most readers of a record have no use for its temperature, nor for notices about it.
	quiet := &table.Table{Preamble: t.Preamble}
	var readings [][]float64
	for _, c := range t.Columns {
		if slices.Contains(channels, c) || !isThermometer(c) {
			continue
		}
		if doubt := toCelsius(quiet, c, opts); doubt == nil {
			readings = append(readings, c.Values)
		} else if opts.WantsTemperature {
			t.Notef("left out the thermometer: %v", doubt)
		}
	}
	if opts.WantsTemperature {
		t.Notices = append(t.Notices, quiet.Notices...)
	}
	if readings == nil {
		return nil
	}
	means, row := make([]float64, t.Rows()), make([]float64, len(readings))
	for i := range means {
		for k := range row {
			row[k] = readings[k][i]
		}
		means[i] = dsp.Mean(row)
	}
	return means
}

// spreadTemperature gives each of count samples the latest reading. The temperature changes so
// slowly that the rows may be taken as evenly spread over the record.
func spreadTemperature(byRow []float64, count int, times *clock) []float64 {
	if times != nil && byRow != nil {
		if rises, falls := sensing.Directions(times.values); falls > rises {
			slices.Reverse(byRow)
		}
	}
	first := slices.IndexFunc(byRow, isPresent)
	if first < 0 {
		return nil
	}
	bySample, latest, row := make([]float64, count), byRow[first], 0
	for i := range bySample {
		for ; int64(row)*int64(count) <= int64(i)*int64(len(byRow)); row++ {
			if isPresent(byRow[row]) {
				latest = byRow[row]
			}
		}
		bySample[i] = latest
	}
	return bySample
}
