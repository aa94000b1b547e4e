package record

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"modald/internal/record/table"
)

var testStart = time.Date(2026, 3, 13, 23, 59, 58, 0, time.UTC)

// stamped writes the test record with its times in a layout of package time. It crosses midnight.
func stamped(layout, separator string) string {
	return lines(func(i int, a, b float64) string {
		at := testStart.Add(time.Duration(i) * 10 * time.Millisecond)
		return fmt.Sprint(at.Format(layout), separator, a, separator, b)
	})
}

func scaled(scale, offset int64) string {
	return lines(func(i int, a, b float64) string { return fmt.Sprintf("%d,%g,%g", offset+scale*int64(i), a, b) })
}

func encoded(text string, to encoding.Encoding) string {
	out, _ := to.NewEncoder().String(text)
	return out
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	w.Write([]byte(text))
	w.Close()
	return packed.String()
}

type form struct {
	name, text string
	opts       Options
	// names defaults to "a|b".
	names, notice string
}

func cleanForms() []form {
	plain, timed, rate := rows("%[2]g,%[3]g"), "time (s),a,b\n"+rows("%g,%g,%g"), Options{RateHz: 100}
	return []form{
		{name: "plain", text: "a,b\n" + plain, opts: rate},
		{name: "no header", text: plain, opts: rate, names: "ch1|ch2"},
		{name: "one column", text: "a\n" + rows("%[2]g"), opts: rate, names: "a"},
		{name: "one column, decimal commas", text: commas(rows("%.4[2]f")), opts: Options{RateHz: 100, Options: table.Options{Decimal: ','}}, names: "ch1"},
		{name: "one named column, decimal commas", text: "a\n" + commas(rows("%.4[2]f")), opts: rate, names: "a"},
		{name: "semicolons, decimal commas", text: "t [s];a;b\n" + commas(rows("%.3f;%g;%g"))},
		{name: "points in the time only", text: "t [s];a;b\n" + lines(func(i int, a, b float64) string {
			return fmt.Sprintf("%.2f;", float64(i)/100) + commas(fmt.Sprintf("%g;%g", a, b))
		})},
		{name: "points that may part thousands", notice: "--decimal comma", text: "t [s];a;b\n" + lines(func(i int, a, b float64) string {
			return fmt.Sprintf("%.3f;", 10+float64(i)/100) + commas(fmt.Sprintf("%g;%g", a, b))
		})},
		{name: "quoted decimal commas", text: "a,b\n" + commas(rows(`"%[2]g","%[3]g"`)), opts: rate},
		{name: "tabs", text: strings.ReplaceAll(timed, ",", "\t")},
		{name: "bars", text: strings.ReplaceAll(timed, ",", " | ")},
		{name: "comma and tab", text: strings.ReplaceAll(timed, ",", ",\t")},
		{name: "padded columns", text: "  Time (s)   a   b\n" + rows("%10.3f %14.7e %14.7e ")},
		{name: "spaces, decimal commas", text: "t [s] a b\n" + commas(rows("%g %g %g"))},
		{name: "NumPy", text: "# a,b\n" + rows("%.18[2]e %.18[3]e"), opts: rate},
		{name: "Fortran", text: "a b\n" + strings.ReplaceAll(rows("%.5[2]E %.5[3]E"), "E", "D"), opts: rate},
		{name: "pandas index", text: ",a,b\n" + rows("%[4]d,%[2]g,%[3]g"), opts: rate, notice: "a counter"},
		{name: "pandas names", text: "0,1\n" + plain, opts: rate, names: "0|1", notice: "first row"},
		{name: "sensor numbers", text: "time (s),101,102\n" + rows("%g,%g,%g"), names: "101|102"},
		{name: "heights", text: "12.5,37.5\n" + plain, opts: rate, names: "12.5|37.5", notice: "first row"},
		{name: "R", text: `"a" "b"` + "\n" + rows(`"%[4]d" %[2]g %[3]g`), opts: rate, notice: "a counter"},
		{name: "byte-order mark", text: "\ufeff" + timed},
		{name: "UTF-16", text: encoded(timed, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))},
		{name: "UTF-16 unmarked", text: encoded(timed, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM))},
		{name: "Windows-1252", text: encoded("Süd,m²\n"+plain, charmap.Windows1252), opts: rate, names: "Süd|m²", notice: "--encoding"},
		{name: "a stray byte in UTF-8", text: "\xb0\nSüd,m²\n" + plain, opts: rate, names: "Süd|m²", notice: "--encoding"},
		{name: "Windows-1251", text: encoded("юг,б\n"+plain, charmap.Windows1251), names: "юг|б",
			opts: Options{RateHz: 100, Options: table.Options{Encoding: "windows-1251"}}},
		{name: "CRLF", text: strings.ReplaceAll(timed, "\n", "\r\n")},
		{name: "CR", text: strings.ReplaceAll(timed, "\n", "\r")},
		{name: "CR CR LF", text: strings.ReplaceAll(timed, "\n", "\r\r\n")},
		{name: "no last line end", text: strings.TrimSpace(timed)},
		{name: "zeros after a power cut", text: timed + strings.Repeat("\x00", 500)},
		{name: "gzip", text: gzipped(timed)},
		{name: "title", text: "Bridge 7, east span\nOperator: A, B\n\n" + timed},
		{name: "long preamble", text: strings.Repeat("Gain 1,2.5\n", 90) + timed},
		{name: "padded preamble", text: "Test,12,\n2026-03-04,,\n,,\n" + timed},
		{name: "table in the preamble", text: "no,gain,zero\n1,2.5,0.1\n2,2.5,0.2\n3,2.6,0.1\n" + timed},
		{name: "units", text: "time,a,b\nms,m/s2,m/s²\n" + scaled(10, 0)},
		{name: "groups above names", text: ",deck,\ntime (s),a,b\n,[V],[V]\n" + rows("%g,%g,%g")},
		{name: "units in cells", text: "a;b\n" + rows("%[2]g g;%[3]g g"), opts: rate},
		{name: "blank lines", text: strings.ReplaceAll(timed, "\n", "\n\n")},
		{name: "spacing rows", text: "a;b\n" + rows("%[2]g;%[3]g\n;"), opts: rate, notice: "only separators"},
		{name: "trailing separators", text: "a,b\n" + rows("%[2]g,%[3]g,,"), opts: rate},
		{name: "empty first column", text: ",a,b\n" + rows(",%[2]g,%[3]g"), opts: rate},
		{name: "footer", text: timed + "Mean,0.01,0.02\nTotal,1,2\n", notice: "below the data"},
		{name: "header again", text: withLine(timed, 100, func(l string) string { return "time (s),a,b\n" + l }), notice: "line 101"},
		{name: "comment", text: withLine(timed, 5, func(l string) string { return "# lorry, 40 t\n" + l }), notice: "line 6"},
		{name: "cut in a cell", text: timed + "3,0.1,1.5e-", notice: "cut short"},
		{name: "cut between cells", text: timed + "3,0.1", notice: "cut short"},
		{name: "cut in an exponent", text: timed + "3,0.1,9.5", notice: "cut short"},
		{name: "remarks", text: "a,b,remark\n" + rows(`%[2]g,%[3]g,"ok, seen"`), opts: rate, notice: "remark"},
		{name: "name on two lines", text: "\"a\nup\",b\n" + plain, opts: rate, names: "a up|b"},
		{name: "quoted lines", text: "\"a,b\"\n" + rows(`"%[2]g,%[3]g"`), opts: rate},
		{name: "tuples", text: rows("(%[2]g, %[3]g)"), opts: rate, names: "ch1|ch2"},
		{name: "serial plotter", text: rows("a:%[2]g,b:%[3]g"), opts: rate},
		{name: "JSON lines", text: rows(`{"t_s": %g, "a": %g, "b": %g}`)},
		{name: "a line for each sensor", text: "t (s),sensor,value\n" + rows("%[1]g,a,%[2]g\n%[1]g,b,%[3]g"), notice: "side by side"},
		{name: "a line for each node", text: "t (s),node,value\n" + rows("%[1]g,17,%[2]g\n%[1]g,4,%[3]g"), names: "17|4", notice: "side by side"},
		{name: "sensor after sensor", text: "t (s),sensor,value\n" + rows("%[1]g,a,%[2]g") + rows("%[1]g,b,%[3]g"), notice: "side by side"},
		{name: "outer join", text: "t (s),a,b\n" + rows("%[1]g,%[2]g,\n%[1]g,,%[3]g"), notice: "side by side"},
		{name: "slow column", opts: rate, notice: "too seldom", text: "a,b,c\n" + lines(func(i int, a, b float64) string {
			return fmt.Sprint(a, ",", b, ",", value(2, i/50))
		})},
		{name: "rate column", text: "a,b,fs\n" + rows("%[2]g,%[3]g,100"), notice: "sample rate"},
		{name: "printed with a unit", text: rows("Acceleration a: %[2]g, b: %[3]g m/s^2"), opts: rate},
		{name: "line protocol", text: lines(func(i int, a, b float64) string {
			return fmt.Sprintf("acc,host=gw a=%g,b=%g %d", a, b, 177e16+int64(i)*1e7)
		}), notice: "host"},
		{name: "fixed width", text: "a b\n" + rows("%11.4[2]E%11.4[3]E"), opts: rate},
		{name: "zip", text: archive("meta/device.csv", timed, "Raw Data.csv", timed)},
		{name: "settings above", text: "SAMP_FREQ = 100\nID: E\n" + rows("%[2]g %[3]g"), names: "ch1|ch2", notice: "SAMP_FREQ"},
		{name: "numbers among the settings", text: "a;b\n300;300\nZero: on;Zero: on\n" + rows("%[2]g;%[3]g"), opts: rate},
		{name: "samples a second", text: "# 2 channels, 100 samples/s\na,b\n" + plain, notice: "100 samples/s"},
		{name: "step on the next line", text: "a\tb\ndt:\n0.010000\ndata:\n" + rows("%[2]g\t%[3]g"), notice: "dt:"},
		{name: "same names", text: "a,a\n" + plain, opts: rate, names: "a|a_2"},
		{name: "chosen", text: "c,b,a (g)\n" + rows("1,%[3]g,%[2]g"), opts: Options{RateHz: 100, Channels: []string{"A", "2"}}, names: "a (g)|b"},
		{name: "fallback rate", text: "a,b\n" + plain, opts: Options{FallbackRateHz: 100}},
		{name: "fallback rate not needed", text: timed, opts: Options{FallbackRateHz: 50}},
		{name: "rate above", text: "Sample rate: 0.1 kHz\na,b\n" + plain, notice: "Sample rate"},
		{name: "step above", text: "Sampling interval (ms);10\na;b\n" + commas(rows("%[2]g;%[3]g")), notice: "Sampling interval"},
		{name: "rate overruled", text: "# fs = 50\na,b\n" + plain, opts: rate, notice: "contradicts"},
	}
}

func timeForms() []form {
	return []form{
		{name: "no unit", text: "Zeit,a,b\n" + rows("%g,%g,%g"), notice: "as seconds"},
		{name: "unnamed", text: rows("%g,%g,%g"), names: "ch2|ch3", notice: "for the time"},
		{name: "last", text: "a,b,t_s\n" + rows("%[2]g,%[3]g,%[1]g")},
		{name: "ms", text: "timeMs,a,b\n" + scaled(10, 5000)},
		{name: "µs", text: "Time (µs),a,b\n" + scaled(1e4, 0)},
		{name: "µs that pass for a Unix time", text: "time,a,b\n" + scaled(1e4, 2e9), opts: Options{RateHz: 100}},
		{name: "ms with no unit", text: "time,a,b\n" + scaled(10, 0), notice: "as milliseconds"},
		{name: "32 bits run over", notice: "runs over", text: "micros,a,b\n" + lines(func(i int, a, b float64) string {
			return fmt.Sprintf("%d,%g,%g", uint32(1<<32-1e6+int64(i)*1e4), a, b)
		})},
		{name: "summer time", notice: "put back or forward", text: "time,a,b\n" + strings.ReplaceAll(stamped("2006-01-02 15:04:05.00", ","), " 00:", " 01:")},
		{name: "in parts", text: "Year,Month,Day,Hour,Minute,Second,a,b\n" + stamped("2006,1,2,15,4,05.00", ",")},
		{name: "packed", text: "time,a,b\n" + stamped("20060102150405.00", ",")},
		{name: "serial terminal", text: strings.ReplaceAll(stamped("15:04:05.000 -> ", ","), "-> ,", "-> "), names: "ch2|ch3"},
		{name: "unit by flag", text: "time,a,b\n" + scaled(10, 0), opts: Options{TimeUnit: "ms"}},
		{name: "unit by rate", text: "time,a,b\n" + scaled(10, 0), opts: Options{RateHz: 100}},
		{name: "Unix s", text: "ts,a,b\n" + lines(func(i int, a, b float64) string { return fmt.Sprintf("%.2f,%g,%g", 1.77e9+float64(i)/100, a, b) })},
		{name: "Unix ms", text: "timestamp,a,b\n" + scaled(10, 177e10)},
		{name: "Unix ns", text: "timestamp,a,b\n" + scaled(1e7, 177e16)},
		{name: "spreadsheet days", text: "time,a,b\n" + lines(func(i int, a, b float64) string { return fmt.Sprintf("%.10f,%g,%g", 46000.5+float64(i)/864e4, a, b) })},
		{name: "RFC 3339", text: "time,a,b\n" + stamped(time.RFC3339Nano, ",")},
		{name: "day first", text: "when;a;b\n" + stamped("02/01/2006 15:04:05,000", ";")},
		{name: "month first", text: "when,a,b\n" + stamped("1/2/06 3:04:05.00 PM", ",")},
		{name: "date and time", text: "Date;Time;a;b\n" + stamped("02.01.2006;15:04:05.00", ";")},
		{name: "date and time in spaces", text: "time a b\n" + stamped("2006-01-02 03:04:05.00 PM", " ")},
		{name: "time of day", text: "time,a,b\n" + stamped("15:04:05.000", ",")},
		{name: "minutes", text: "time,a,b\n" + stamped("04:05.00", ",")},
		{name: "whole seconds", text: "time,a,b\n" + stamped(time.DateTime, ",")},
		{name: "whole seconds and elapsed", text: "date,elapsed (s),a,b\n" + lines(func(i int, a, b float64) string {
			return fmt.Sprintf("2026-03-04 10:00:0%d,%g,%g,%g", i/100, float64(i)/100, a, b)
		}), notice: `"date"`},
		{name: "stamped blocks", text: "time (s),a,b\n" + lines(func(i int, a, b float64) string {
			if i%50 != 0 {
				return fmt.Sprintf(",%g,%g", a, b)
			}
			return fmt.Sprintf("%g,%g,%g", float64(i)/100, a, b)
		}), notice: "no time"},
		{name: "newest first", text: "time (s),a,b\n" + lines(func(i int, _, _ float64) string {
			i = testRows - 1 - i
			return fmt.Sprintf("%g,%g,%g", float64(i)/100, value(0, i), value(1, i))
		}), notice: "newest"},
		{name: "rows twice", text: "time (s),a,b\n" + rows("%g,%g,%g") + rows("%g,%g,%g"), notice: "twice"},
		{name: "a stamp from 2100", text: "time,a,b\n" + stamped(time.RFC3339Nano, ",") + "2100-01-01T00:00:00Z,1,1\n", notice: "far from"},
		{name: "ignored", text: "time,a,b\n" + rows("7,%[2]g,%[3]g"), opts: Options{RateHz: 100, TimeColumn: NoTimeColumn}, notice: "a time"},
		{name: "rate overruled", text: "time (s),a,b\n" + scaled(1, 0), opts: Options{RateHz: 100}, notice: "contradicts"},
	}
}

func loggerForms() []form {
	const lvm = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nTime\t09:18:09,5\n***End_of_Header***\t\n"
	const segment = "\t\nChannels\t2\t\t\nSamples\t150\t150\t\nDate\t2026/03/04\t2026/03/04\t\nY_Unit_Label\tg\tg\t\n" +
		"X_Dimension\tTime\tTime\t\nX0\t0,0E+0\t0,0E+0\t\nDelta_X\t0,010000\t0,010000\t\n***End_of_Header***\t\t\t\nX_Value\ta\tb\tComment\n"
	noX := commas(rows("\t%.6[2]f\t%.6[3]f"))
	return []form{
		{name: "LabVIEW", text: lvm + segment + noX, notice: "Delta_X"},
		{name: "LabVIEW with times", text: lvm + segment + commas(rows("%.6f\t%.6f\t%.6f"))},
		{name: "LabVIEW in segments", text: lvm + segment + withLine(noX, 150, func(l string) string { return segment + l }), notice: "skipped text"},
		{name: "LabVIEW counting afresh", notice: "without a break", text: lvm + segment + lines(func(i int, a, b float64) string {
			return fmt.Sprintf("%f\t%f\t%f", float64(i%150)/100, a, b)
		})},
		{name: "LabVIEW with remarks", text: lvm + segment + commas(rows("\t%.6[2]f\t%.6[3]f\trun 2")), notice: "run 2"},
		{name: "LabVIEW with a time for each channel", text: lvm + "X_Value\ta\tX_Value\tb\tComment\n" + rows("%[1]f\t%[2]f\t%[1]f\t%[3]f"), notice: "X_Value"},
		{name: "TOA5", notice: `"RECORD" (a counter), column "BattV" (not vibration), column "T107" (not vibration)`,
			text: `"TOA5","mast","CR6","1","OS","CPU:a.cr6","9","Fast"` + "\n" + `"TIMESTAMP","RECORD","BattV","T107","a","b"` + "\n" +
				`"TS","RN","Volts","Deg C","g","g"` + "\n" + `"","","Smp","Smp","Smp","Smp"` + "\n" + lines(func(i int, a, b float64) string {
				at := testStart.Add(time.Duration(i) * 10 * time.Millisecond).Format("2006-01-02 15:04:05.999")
				return fmt.Sprintf("%q,%d,%.2f,%.2f,%g,%g", at, 700+i, 12+value(2, i)/9, 8+value(3, i)/9, a, b)
			})},
		{name: "MicroStrain", notice: "RSSI", text: "FILE_INFO\nListSeparator=comma\n\nStartTime,2026-03-13 23:59:58.1\n" +
			"Channel,Type,SampleRate,Unit,Where\na,Channel Data,100Hz,G,x,\n\nDATA_START\nTime,a,b,Node RSSI\n" +
			strings.ReplaceAll(stamped("2006-01-02 15:04:05.000000000", ","), "\n", ",-30\n")},
		{name: "phyphox", names: "a|b|z", notice: "magnitude", text: `"Time (s)","a","b","z","Absolute acceleration (m/s^2)"` + "\n" + withLength("%.9E")},
		{name: "Physics Toolbox", names: "a|b|z", notice: "magnitude", text: "time,a,b,z,TgF\n" + withLength("%.4f")},
		{name: "Physics Toolbox compass", names: "gFx|gFy", notice: "Bx", text: "time (s),gFx,gFy,Bx\n" + rows("%g,%g,%g,%[2]g")},
		{name: "unnamed magnitude", names: "ch2|ch3|ch4", notice: "magnitude", text: withLength("%.4f")},
		{name: "Sensor Logger", notice: "seconds_elapsed", text: "time,seconds_elapsed,a,b\n" + lines(func(i int, a, b float64) string {
			return fmt.Sprintf("%d,%g,%g,%g", 177e16+int64(i)*1e7, float64(i)/100, a, b)
		})},
	}
}

func withLength(format string) string {
	return lines(func(i int, a, b float64) string {
		z := 9.81 + value(2, i)
		return fmt.Sprintf(strings.Repeat(format+",", 4)+format, float64(i)/100, a, b, z, math.Sqrt(a*a+b*b+z*z))
	})
}

func TestEveryFormReadsAsTheCleanRecord(t *testing.T) {
	for group, forms := range map[string][]form{"text": cleanForms(), "time": timeForms(), "logger": loggerForms(), "other": otherForms()} {
		for _, f := range forms {
			t.Run(group+"/"+f.name, func(t *testing.T) {
				if f.names == "" {
					f.names = "a|b"
				}
				rec := mustRead(t, f.text, f.opts)
				checkClean(t, rec, f.names)
				checkNotice(t, rec.Notices, f.notice)
			})
		}
	}
}
