package record

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"modald/internal/record/table"
)

var fileStart = time.Date(2026, 3, 4, 5, 6, 7, 250e6, time.UTC)

// printed prints values in a format, so many on each line.
func printed(values []float64, perLine int, format string) (text string) {
	for line := range slices.Chunk(values, perLine) {
		for _, v := range line {
			text += fmt.Sprintf(format, v)
		}
		text += "\r\n"
	}
	return text
}

func tabulateMain(t *table.Table, opts Options) (*table.Table, error) {
	contents, err := tabulate(t, opts, false)
	return append(contents, nil)[0], err
}

func separate(columns ...table.Column) *table.Table {
	t := new(table.Table)
	for _, c := range columns {
		t.Add(c)
	}
	return t
}

func channel(c int) (values []float64) {
	for i := range testRows {
		values = append(values, value(c, i))
	}
	return values
}

// archive packs files, given as a name and then a content each.
func archive(files ...string) string {
	var buffer bytes.Buffer
	z := zip.NewWriter(&buffer)
	for file := range slices.Chunk(files, 2) {
		w, _ := z.Create(file[0])
		w.Write([]byte(file[1]))
	}
	z.Close()
	return buffer.String()
}

func numpy(values ...float64) string {
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d,), }", len(values))
	data, _ := binary.Append(append([]byte{0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0, byte(len(header)), 0}, header...), binary.LittleEndian, values)
	return string(data)
}

func peer(name string, values []float64) string {
	return fmt.Sprintf("PEER\nA quake, %s\nACCELERATION\nNPTS= %d, DT= .01 SEC\n", name, len(values)) + printed(values, 5, "%15.7E")
}

func otherForms() []form {
	a, b, rate := channel(0), channel(1), Options{RateHz: 100}
	polled := func(format string) string {
		format += "%.0[4]s\n"
		text := fmt.Sprintf(format, -1.0/300, 0.5, 0.5, "") // A first row of unknown age is dropped.
		for row := range 3 * testRows {
			text += fmt.Sprintf(format, float64(row)/300, a[row/3], b[row/3], "")
		}
		return text
	}
	return []form{
		{name: "arrays and their rate", text: archive("a.npy", numpy(a...), "b.npy", numpy(b...), "fs.npy", numpy(100), "psd.npy", numpy(a[:65]...)), notice: `"psd" (65 samples)`},
		{name: "a table and its notes", text: archive("README", "See the binder.", "t.csv", "t (s),a,b\n"+rows("%g,%g,%g")), notice: `left out "README"`},
		{name: "one of two tables", text: archive("1.csv", rows("%g,%[3]g"), "2.csv", "t (s),a,b\n"+rows("%g,%g,%g")), opts: Options{Options: table.Options{Part: "2.csv"}}},
		{name: "components in a zip", text: archive("1.at2", peer("a", a), "2.at2", peer("b", b))},
		{name: "strong motion in gzip", text: gzipped(peer("a", a)), names: "a"},
		{name: "strong motion in UTF-16", text: encoded(peer("a", a), unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)), names: "a"},
		{name: "along the rows", text: printed(a, 4, " %g"), opts: rate, names: "ch1", notice: "samples of one channel"},
		{name: "along timed rows", names: "ch2", notice: "samples of one channel", text: "t (s),s1,s2,s3,s4\n" + lines(func(i int, _, _ float64) string {
			if i%4 != 0 {
				return ""
			}
			return fmt.Sprint(float64(i)/100, strings.TrimSpace(printed(a[i:i+4], 4, ",%g")))
		})},
		{name: "a label before the names", text: ";Headers, time (s),a,b\n" + rows("%g,%g,%g")},
		{name: "any word before the time", text: "Logged,time (s),a,b\n" + rows("%g,%g,%g")},
		{name: "a label in the first cell", text: "# Columns: a b\n" + rows("%[2]g %[3]g"), opts: rate},
		{name: "a rate in a comment", text: "# Config: data_rate = 100.0 Hz, filter = 42 Hz, gyro_odr = 50\na,b\n" + rows("%[2]g,%[3]g"), notice: "data_rate"},
		{name: "a gyroscope", text: "ax,ay,gx,gyro y (dps)\n" + rows("%[2]g,%[3]g,%[3]g,%[2]g"), opts: rate, names: "ax|ay", notice: `"gx" (not vibration)`},
		{name: "a gyroscope asked for", text: "ax,gx\n" + rows("%[2]g,%[3]g"), opts: Options{RateHz: 100, Channels: []string{"ax", "gx"}}, names: "ax|gx"},
		{name: "devices by any name", names: "p.x|q.x", notice: "side by side", text: "t (s),who,x\n" + lines(func(i int, a, b float64) string {
			return fmt.Sprintf("%g,p,%g\n%g,q,%g", float64(i)/100, a, float64(i)/100+0.005, b)
		})},
		{name: "devices with no time", text: "who,x\n" + rows("3,%[2]g\n8,%[3]g"), opts: rate, names: "3.x|8.x", notice: "side by side"},
		{name: "devices under one time", text: "time,who,x\n" + rows("2026-03-14 10:00:00,p,%[2]g\n2026-03-14 10:00:00,q,%[3]g"), opts: rate, names: "p.x|q.x", notice: "side by side"},
		{name: "hexadecimal ids", text: "who,x\n" + rows("1204,%[2]g\n3C4D,%[3]g"), opts: rate, names: "1204.x|3C4D.x", notice: "side by side"},
		{name: "ids with a point", text: "t (s),who,x\n" + rows("%[1]g,1.1,%[2]g\n%[1]g,1.2,%[3]g"), names: "1.1.x|1.2.x", notice: "side by side"},
		{name: "devices out of step, with no header", names: "p.ch3|q.ch3", notice: "for the time", text: lines(func(i int, a, b float64) string {
			return fmt.Sprintf("%g,p,%g\n%g,q,%g", float64(i)/100+0.002, a, float64(i)/100, b)
		})},
		{name: "a device at another rate", names: "p.x", notice: `left out "q"`, text: "t (s),who,x\n" + lines(func(i int, a, b float64) string {
			return fmt.Sprintf("%g,p,%g", float64(i)/100, a) + strings.Repeat(fmt.Sprintf("\n%g,q,%g", float64(i)/100, b), i%2)
		})},
		{name: "a label in German", text: "Spalten;Zeit (s);a;b\n" + rows("%g;%g;%g")},
		{name: "a full scale beside the rate", text: "# FS = 2 g\n# Baud: data rate 115200 baud\n# Sample rate: 100 samples/s\na,b\n" + rows("%[2]g,%[3]g"), notice: "Sample rate"},
		{name: "a name that says nothing", text: "ax,ay,az,p\n" + rows("%[2]g,%[3]g,%[2]g,%[3]g"), opts: rate, names: "ax|ay|az|p", notice: "read p as vibration"},
		{name: "along the rows, the last one short", text: printed(a, 8, " %g"), opts: rate, names: "ch1", notice: "samples of one channel"},
		{name: "types of sensor", text: "t (s),type,x\n" + rows("%[1]g,accel,%[2]g\n%[1]g,gyro,%[3]g"), names: "accel.x", notice: "gyro.x"},
		{name: "polled", text: "t (s),a,b\n" + polled("%.9f,%g,%g"), notice: "once in 3 rows"},
		{name: "polled, with the rate of the rows", text: "a,b\n" + polled("%[2]g,%[3]g"), opts: Options{RateHz: 300}, notice: "once in 3 rows"},
	}
}

func TestZerosBeforeAnOffsetAreAGap(t *testing.T) {
	rec := mustRead(t, "a,b\n0,0\n"+lines(func(_ int, a, b float64) string { return fmt.Sprint(a, ",", 9.81+b/100) }), Options{RateHz: 100})
	if checkNotice(t, rec.Notices, "zeros"); !math.IsNaN(rec.Samples[1][0]) || rec.Samples[0][1] != value(0, 0) {
		t.Errorf("it starts with %v and %v", rec.Samples[0][:2], rec.Samples[1][:2])
	}
	checkNotice(t, mustRead(t, "a,b\n0,0\n"+rows("%[2]g,%[3]g"), Options{RateHz: 100}).Notices, "")
}

func TestARowOfZerosAmidAnOffsetIsAGap(t *testing.T) {
	text := "a,b\n" + lines(func(_ int, a, b float64) string { return fmt.Sprint(a, ",", 9.81+b/100) })
	rec := mustRead(t, withLine(text, 101, func(string) string { return "0,0" }), Options{RateHz: 100})
	if checkNotice(t, rec.Notices, "zeros in 1 rows"); !math.IsNaN(rec.Samples[0][100]) || table.Missing(rec.Samples[1]) != 1 {
		t.Errorf("row 100 is %v, %v", rec.Samples[0][100], rec.Samples[1][100])
	}
}

func TestANumberOfAnotherKindIsNoRate(t *testing.T) {
	for _, line := range []string{"FS: 16g", "Range FS=8", "Data rate: 250 kbps", "Sample rate: 6000 samples/min", "Sample rate: 1/100 s", "Sample rate: 0.1 MHz"} {
		_, err := Read(strings.NewReader("# "+line+"\na,b\n"+rows("%[2]g,%[3]g")), Options{})
		checkRefusal(t, err, "--rate")
	}
}

func TestChannelsInTurnAreWarnedOf(t *testing.T) {
	text := lines(func(_ int, a, b float64) string { return fmt.Sprint(a/10, "\n", b/10, "\n", 9.81+a/10) })
	checkNotice(t, mustRead(t, text, Options{RateHz: 100}).Notices, "3 channels in turn")
}

func TestSteadyTimesBeatTheRateOfAFormat(t *testing.T) {
	times := make([]float64, testRows)
	for i := range times {
		times[i] = float64(i) / 100
	}
	c, _ := tabulateMain(separate(table.Column{Name: "Time", RateHz: 1000, Values: times}, table.Column{Name: "a", RateHz: 1000, Values: channel(0)}), Options{})
	clock, _ := findTimes(c, Options{})
	rec := &Record{Channels: []string{"a"}, Samples: [][]float64{channel(0)}}
	if err := rec.settleTiming(c, clock, Options{}); err != nil || rec.RateHz != 100 {
		t.Errorf("got %g Hz, %v", rec.RateHz, err)
	}
	checkNotice(t, c.Notices, "using the times")
}

func TestARateBelongsToItsOwnStructure(t *testing.T) {
	file := separate(table.Column{Name: "deck.a", Values: channel(0)}, table.Column{Name: "wind.a", Values: channel(1)[:50]})
	file.Preamble = []string{"wind.fs = 4", "setup.fs = 100"}
	if c, err := tabulateMain(file, Options{}); err != nil || !slices.Equal(c.Preamble, []string{"setup.fs = 100"}) {
		t.Errorf("got %q, %v", c.Preamble, err)
	}
}

func TestStartAndTemperatureFromAText(t *testing.T) {
	body := "t (s),a,temp (°F)\n" + lines(func(i int, a, _ float64) string { return fmt.Sprint(float64(i)/100+0.25, ",", a, ",", 50+9*(i/200)) })
	for _, above := range []string{
		";Start_time, 2026-03-04, 05:06:07.000\n;Build date, 2015-01-01\n", "# Recorded at: 2026-03-04T06:06:07+01:00\n",
		"Date\t2026/03/04\t2026/03/04\nTime\t05:06:07,0\t05:06:07,0\n", "Start: 2026-03-04 05:06:07\nEnd time: 2026-03-04 05:07:00\n",
	} {
		rec := mustRead(t, above+body, Options{})
		if c := rec.TemperatureC; !rec.Start.Equal(fileStart) || len(c) != testRows || c[199] != 10 || c[200] != 15 {
			t.Errorf("under %q it starts at %v, with %d temperatures", above, rec.Start, len(c))
		}
	}
}

func TestOnlyTracesRecordedTogetherAreRead(t *testing.T) {
	a, start := channel(0), fileStart
	file := []table.Column{
		{Name: "slow", RateHz: 10, Start: start, Values: a},
		{Name: "a", RateHz: 100, Start: start, Values: a},
		{Name: "early", RateHz: 100, Start: start.Add(-20 * time.Millisecond), Values: a},
		{Name: "tomorrow", RateHz: 100, Start: start.Add(24 * time.Hour), Values: a},
		{Name: "air", Unit: "°C", RateHz: 1, Start: start, Values: []float64{4, 5, 6}},
	}
	c, err := tabulateMain(separate(file...), Options{})
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(distinctNames(c.Columns, ""), c.RateHz, c.Start.Sub(start), c.Columns[0].Values[1:3], c.Columns[1].Values[0], c.Columns[2].Values[150])
	if want := fmt.Sprint([]string{"a", "early", "air"}, 100, -20*time.Millisecond, []float64{math.NaN(), a[0]}, a[0], 5); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	checkNotice(t, c.Notices, `1 "slow" (300 samples at 10 Hz from 2026-03-04 05:06:07), 4 "tomorrow"`)
	if c, err = tabulateMain(separate(file...), Options{Channels: []string{"1"}}); err != nil || c.RateHz != 10 {
		t.Errorf("the first alone: %g Hz, %v", c.RateHz, err)
	}
	_, err = tabulateMain(separate(file...), Options{Channels: []string{"a", "slow"}})
	checkRefusal(t, err, "--channels")
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for start, want := range map[string]string{
		"MATLAB 7.3 MAT-file": "-v7", "\x89HDF\r\n": "HDF5", "RIFF\x00\x00\x00\x00WAVEfmt ": "WAV", "PAR1": "Parquet", "BZh91AY&SY": "bzip2", "TDSh": "index",
		strings.Repeat(strings.Repeat("      -12345.00", 5)+"\n", 5): "SAC",
	} {
		_, err := Read(strings.NewReader(start+strings.Repeat("\x00", 200)), Options{})
		checkRefusal(t, err, want)
	}
}

func TestLimits(t *testing.T) {
	var megabyte bytes.Buffer
	w := gzip.NewWriter(&megabyte)
	w.Write(bytes.Repeat([]byte("0\n"), 1<<19))
	w.Close()
	for want, text := range map[string]string{
		"more than 32 MiB":              strings.Repeat(megabyte.String(), 33),
		"line 2 is longer than 128 KiB": "a\n" + strings.Repeat("1,", 1<<17),
	} {
		_, err := Read(strings.NewReader(text), Options{RateHz: 100})
		checkRefusal(t, err, want)
	}
}
