package record

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"modald/internal/base/input/sensing"
	"modald/internal/base/input/timing"
	"modald/internal/record/table"
)

const (
	// sameRate is the relative difference up to which two rates agree.
	sameRate = 1e-3
	// longestPlainStep is the longest step of a time column with no unit that is taken for
	// seconds. Longer ones would make an ordinary rate in milliseconds.
	longestPlainStep = 0.25
	// shortestPlainStep is the shortest. Shorter ones are more likely parts of a day or an hour.
	shortestPlainStep = 1 / 60e3
)

// settleUnit finds the unit of a time column from its step and from the rate known otherwise, if any.
func (c *clock) settleUnit(t *table.Table, step, knownHz float64) error {
	if c.column().Name == "X_Value" && step == 1 { // LabVIEW numbers the samples when it has not been told their rate.
		c.counter, c.unit = true, 0
	}
	if c.unit > 0 || c.counter {
		return nil
	}
	units := [...]float64{1, 1e-3, 1e-6, 1e-9, 60, secondsPerDay}
	if i := slices.IndexFunc(units[:], func(unit float64) bool { return math.Abs(step*unit*knownHz-1) < 0.1 }); i >= 0 {
		c.unit = units[i]
		return nil
	}
	// A count of microseconds or nanoseconds since power-on can pass for a Unix time, but for its step.
	if unit := epochUnit(c.values); unit > 0 && step*unit < 10 {
		c.unit = unit
		return nil
	}
	switch v := middleValue(c.values); {
	case step < 2.0/secondsPerDay && (isSpreadsheetDay(v) || v > 7e5 && v < 8e5): // The latter is MATLAB's count of days.
		c.unit = secondsPerDay
	case v > 6.3e17 && v < 6.6e17, v > 1.26e17 && v < 1.56e17: // This century in the ticks of .NET and of Windows.
		c.unit = 1e-7
	case knownHz > 0 && (step > longestPlainStep || step < shortestPlainStep):
	default:
		return c.guessUnit(t, step, knownHz)
	}
	return nil
}

// guessUnit takes the one unit that makes a step an ordinary sample rate. Units lie a factor of a
// thousand apart, and these ranges are far narrower, so that a doubtful step is asked about.
func (c *clock) guessUnit(t *table.Table, step, knownHz float64) error {
	for _, guess := range [...]struct {
		name              string
		unit, least, most float64
	}{
		{"seconds", 1, shortestPlainStep, longestPlainStep},
		{"milliseconds", 1e-3, 1.5, 55},
		{"microseconds", 1e-6, 450, 55e3},
		{"nanoseconds", 1e-9, 450e3, 55e6},
	} {
		if step >= guess.least && step <= guess.most {
			if c.unit = guess.unit; knownHz == 0 {
				t.Notef("took %s as %s, which gives %.6g Hz; if it is not, give --time-unit", title(c.column()), guess.name, 1/(step*c.unit))
			}
			return nil
		}
	}
	return table.Askf("%s moves in steps of %.6g and has no unit, so the sample rate is unknown: "+
		"give --time-unit s, ms, us, ns, min, h or d, or give --rate", title(c.column()), step)
}

// isRateColumn reports whether a column repeats the sample rate in every row.
func isRateColumn(c *table.Column) bool {
	stem, _ := sensing.SplitUnit(c.Name)
	return c.Kind == table.Number && sensing.RoleOf(stem) == sensing.RateRole && span(c.Values) == 0 && c.Values[0] > 0
}

// roundRate returns the plainest rate that a measured one may stand for.
func roundRate(rateHz, precision float64) float64 {
	return timing.Round(rateHz, min(precision, sameRate))
}

// ratePattern matches "Sample rate: 1.6 kHz", "fs = 100", "Sampling interval (ms),5" and "Delta_X	0.001".
var ratePattern = regexp.MustCompile(`(?i)(?:` +
	`(samp(?:le|lings?)?[ _.]*(?:rate|fre[qk][a-z]*)|(?:scan|update|acquisition|data|output|log|logging|record|recording|acc[a-z]*)[ _]?rate|(?:sampled|recorded|logged|acquired) at|abtastrate|abtastfrequenz|messrate|` +
	`échantillonnage|muestreo|campionamento|amostragem|дискретизации|采样频?率|サンプリング周波数|samples per second|(?:^[\s#%"/]*|[,;.] *)(?:rate|sps|sr|srate|fsamp|f_s)|(?:\b|_)(?:fs|odr)(?:\b|_))|` +
	`sampl(?:e|ing)[ _]?(?:interval|period)|time[ _]?step|(\bdelta[ _]?[xt]|\bdt|^ts)\b)` +
	`[\s_(\[]*(k?hz|[mµu]?s)?[\s)\]":：=,;]*(?:(?:is|of) )?` +
	`(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)( \d\d\d\b)?[\s",;]*(k?hz|ks/s|[mµu]?s(?:ec|econds)?\b(?:/s)?)?`)

// countedRatePattern matches "100 samples/s", "100 sps", "100 Hz sampling", "@ 100 Hz" and a line of only "100 Hz".
var countedRatePattern = regexp.MustCompile(`(?i)(?:^|[^\d.,] |[,;] |[#=:])(\d+(?:\.\d\d?)?) ?(?:sps|samples ?(?:/|per) ?s(?:ec|econd)?|hz,? sampl(?:e|ing))\b|` +
	`(?:^[\s#%;/]*|@ ?|sampling[ :=]+)(\d+(?:\.\d\d?)?) ?hz\W*$`)

// statedRate returns the rate that the lines above the data give, or 0 if they give none or several.
func statedRate(t *table.Table) (rateHz float64, source string) {
	if i := slices.IndexFunc(t.Columns, isRateColumn); i >= 0 {
		return t.Columns[i].Values[0], t.Columns[i].Name
	}
	for i, line := range t.Preamble {
		if line == "dt:" && i+1 < len(t.Preamble) { // NI SignalExpress
			line += t.Preamble[i+1]
		}
		matches := ratePattern.FindAllStringSubmatch(line, -1)
		if count := countedRatePattern.FindStringSubmatch(line); matches == nil && count != nil {
			matches = ratePattern.FindAllStringSubmatch("rate "+count[1]+count[2]+" Hz", 1)
			matches[0][0] = count[0]
		}
		for _, match := range matches {
			before, after, _ := strings.Cut(line, match[0])
			if sensing.IsOtherSensor(before[strings.LastIndexAny(before, ",;")+1:], nil) || isOtherQuantity(match, after) { // gyro_odr
				continue
			}
			stated := rateFrom(match, t.DecimalComma)
			if stated == 0 || math.IsInf(stated, 0) || !stepsAgree(line) || rateHz > 0 && math.Abs(stated/rateHz-1) > sameRate {
				return 0, ""
			}
			rateHz, source = stated, strings.Join(strings.Fields(strings.Trim(match[0], "#%/\",;._ \t")), " ")
		}
	}
	return rateHz, source
}

// isOtherQuantity reports whether a number with no known unit goes on to show that it is no sample
// rate, as in "FS = 2 g", "115200 baud" and "1/100". after is the rest of its line.
func isOtherQuantity(match []string, after string) bool {
	if match[3] != "" || match[6] != "" {
		return false
	}
	const ranges sensing.Vocabulary = " 2 4 8 16 " // FS is also an accelerometer's full scale, in g.
	if strings.Contains(match[1], "FS") && ranges.Has(match[4]) {
		return true
	}
	// The number may end its cell, or come before another setting, a remark, or a way to write "a second".
	const harmless = `(?i)^(?:$|[^\pL/]|//|[\pL_][\w.]*\s*[:=]|sps|гц|hertz|(?:samples? ?|sa?|pts|points ?|scans ?)?(?:/|per )s(?:ec|econd)?\b)`
	return !strings.ContainsAny(match[0][strings.LastIndex(match[0], match[4])+len(match[4]):], ",;\t") && !regexp.MustCompile(harmless).MatchString(after)
}

// stepsAgree is false for a LabVIEW header whose channels have different steps.
func stepsAgree(line string) bool {
	separator := ","
	if strings.Contains(line, "\t") {
		separator = "\t"
	}
	steps, isLabVIEW := strings.CutPrefix(line, "Delta_X")
	return !isLabVIEW || len(slices.Compact(strings.Fields(strings.ReplaceAll(steps, separator, " ")))) == 1
}

func rateFrom(match []string, decimalComma bool) float64 {
	isRate, isStepInSeconds, number := match[1] != "", match[2] != "", match[4]
	unit := strings.ToLower(cmp.Or(match[3], match[6]))
	whole, rest, hasComma := strings.Cut(number, ",")
	switch _, afterPoint, _ := strings.Cut(number, "."); {
	case hasComma && !decimalComma && whole == rest:
		number = whole // One rate for each channel.
	case match[5] != "" && afterPoint == "" && !hasComma, isRate && (len(rest) == 3 || decimalComma && len(afterPoint) == 3):
		return 0 // 1 000, 1,000 and 1.000 may be thousands.
	case hasComma && !decimalComma && unit == "" && whole != "0":
		return 0
	}
	number = strings.Replace(number, ",", ".", 1)
	value, _ := strconv.ParseFloat(number, 64) // Out of range it is infinite, which is refused.
	switch {
	case isRate && strings.HasPrefix(unit, "k"):
		return 1000 * value
	case sensing.UnitSeconds(unit) > 0:
		return 1 / (value * sensing.UnitSeconds(unit))
	case isRate:
		return value
	case isStepInSeconds && value < 1:
		return rateOfRoundedStep(value, number)
	}
	return 0
}

// rateOfRoundedStep undoes the rounding of a step such as 0.000977 s, which stands for 1024 Hz.
func rateOfRoundedStep(step float64, written string) float64 {
	_, decimals, _ := strings.Cut(written, ".")
	half := 0.5 * math.Pow(10, -float64(len(decimals)))
	rate := roundRate(1/step, 0)
	if rate == math.Trunc(rate) || strings.ContainsAny(written, "eE") || half > step/50 {
		return rate
	}
	return cmp.Or(timing.ConverterRate(rate, half/step), rate)
}
