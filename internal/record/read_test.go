package record

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"modald/internal/base/units"
	"modald/internal/record/table"
)

func TestWhatCouldBeMisreadIsRefused(t *testing.T) {
	rate, timed := Options{RateHz: 100}, "time (s),a,b\n"+rows("%g,%g,%g")
	for _, c := range []form{
		{name: "empty", text: " \n", notice: "empty"},
		{name: "header alone", text: "a,b\n", notice: "no rows"},
		{name: "workbook", text: archive("xl/workbook.xml", "<a/>"), notice: "Excel"},
		{name: "two files in a zip", text: archive("a.csv", timed, "b.csv", timed), notice: "--part"},
		{name: "JSON lists", text: "{\"a\": [\n" + rows("%[2]g,") + "0],\n\"b\": [\n" + rows("%[3]g,") + "0]}", opts: rate, notice: "JSON"},
		{name: "thousands of samples a second", text: "at 1 200 samples/s or 1,600 sps\na,b\n" + rows("%[2]g,%[3]g"), notice: "--rate"},
		{name: "binary", text: "\x01\x02\x00\x00\x00\x00\x07\x09\x31", notice: "binary"},
		{name: "no rate", text: "a,b\n" + rows("%[2]g,%[3]g"), notice: "--rate"},
		{name: "only a counter", text: "n,a,b\n" + scaled(1, 0), notice: "--rate"},
		{name: "a filter is no rate", text: "Low-pass frequency: 40 Hz\nBaud rate: 9600\na,b\n" + rows("%[2]g,%[3]g"), notice: "--rate"},
		{name: "thousands in the rate", text: "Sample rate: 1,000 Hz\na,b\n" + rows("%[2]g,%[3]g"), notice: "--rate"},
		{name: "two steps", text: "Delta_X\t0.01\t0.02\na\tb\n" + rows("%[2]g\t%[3]g"), notice: "--rate"},
		{name: "LabVIEW with no rate", text: "Delta_X,1.000000,1.000000\nX_Value,a,b\n" + scaled(1, 0), notice: "--rate"},
		{name: "unreadable times", text: "time,a,b\n" + rows("day 4 +%g,%g,%g"), notice: "day 4"},
		{name: "no unit", text: "time,a,b\n" + scaled(100, 0), notice: "--time-unit"},
		{name: "one number or two", text: rows("9,8%[4]d"), opts: rate, notice: "--decimal"},
		{name: "commas for both", text: "a,b\n" + commas(rows("%.4[2]f,%.4[3]f")), opts: rate, notice: "--decimal"},
		{name: "thousands or decimals", opts: rate, notice: "--decimal", text: "a;b\n" + lines(func(i int, _, _ float64) string {
			return []string{"1,024;7", "987;8", "1,101;9"}[i%3]
		})},
		{name: "clock reset", text: timed + rows("%[1]g,%[3]g,%[2]g"), notice: "--time-column"},
		{name: "two clocks", notice: "--time-column", text: "t (s),a,t (s),b\n" + lines(func(i int, a, b float64) string {
			return fmt.Sprintf("%g,%g,%g,%g", float64(i)/100, a, float64(i)/50, b)
		})},
		{name: "channels in rows", text: strings.Repeat(strings.Repeat("0.5,", 2000)+"\n", 3), opts: rate, notice: "transpose"},
		{name: "many bad cells", opts: rate, notice: `line 4: "0.1.2"`, text: "a,b\n" + lines(func(i int, a, b float64) string {
			return fmt.Sprint(a, []string{",0.5", ",0.25", ",0.1.2"}[i%3])
		})},
		{name: "two tables", text: timed + rows("%[1]g,%[2]g,%[3]g") + rows("%g,%g,%g,1.5"), notice: "several tables"},
		{name: "a second table", text: timed + "time (s),c,d\n" + rows("%g,%g,%g"), notice: "other columns"},
		{name: "channels one below the other", text: "Channel X\n" + rows("%[2]g") + "Channel Y\n" + rows("%[3]g"), opts: rate, notice: "one below the other"},
		{name: "recordings one below the other", text: "# start 10:00\na,b\n" + rows("%[2]g,%[3]g") + "# start 11:00\na,b\n" + rows("%[3]g,%[2]g"), opts: rate, notice: "--time-column none"},
		{name: "equal blocks", text: rows("%[2]g") + "\n" + rows("%[3]g"), opts: rate, notice: "one below the other"},
		{name: "times that start again", text: rows("%g %g") + rows("%[1]g %[3]g") + rows("%g %g"), opts: rate, notice: "--time-column none"},
		{name: "pairs along the rows", opts: rate, notice: "pairs of a time", text: lines(func(i int, a, b float64) string {
			return fmt.Sprintf("%.2f %g %.2f %g", float64(i)/50, a, float64(i)/50+0.01, b)
		})},
		{name: "a header of numbers", text: "STATION 7\n" + printed(channel(2)[:21], 7, " %g") + rows("%[2]g %[3]g 0.5 %[2]g"), opts: rate, notice: "layout is unknown"},
		{name: "a spectrum", text: "Frequency (Hz),a,b\n" + rows("%g,%g,%g"), notice: "spectrum"},
		{name: "unknown channel", text: timed, opts: Options{Channels: []string{"c"}}, notice: `2 "a", 3 "b"`},
		{name: "newer format", text: ownMark + "2\n" + timed, notice: "newer"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := Read(strings.NewReader(c.text), c.opts)
			checkRefusal(t, err, c.notice)
		})
	}
}

func TestOddChannelsAreKept(t *testing.T) {
	noise := func(i int) float64 { return value(2, i) }
	for name, channel := range map[string]func(i int) float64{
		"quantised":     func(i int) float64 { return math.Round(2 * noise(i)) },
		"counts":        func(i int) float64 { return math.Round(2048 + 100*noise(i)) },
		"slow counts":   func(i int) float64 { return math.Round(40 * math.Sin(float64(i)/40)) },
		"dead":          func(int) float64 { return 0 },
		"stuck":         func(int) float64 { return 512 },
		"dies":          func(i int) float64 { return float64(min(i/100, 1)) },
		"copy":          func(i int) float64 { return value(0, i) },
		"sum":           func(i int) float64 { return value(0, i) + value(1, i) },
		"gravity":       func(i int) float64 { return 9.81 + noise(i)/1000 },
		"trend":         func(i int) float64 { return float64(i)/10 + noise(i) },
		"T":             noise,
		"lat":           noise,
		"temp_pier_acc": noise,
		"wind_tower_x":  noise,
		"wind side":     noise,
		"shake table":   noise,
		"sample1":       noise,
		"time series":   noise,
		"Sensor (C)":    noise,
		"disp (mm)":     func(i int) float64 { return 40 + math.Sin(float64(i)/30) },
	} {
		t.Run(name, func(t *testing.T) {
			last := mustRead(t, "a,b,"+name+"\n"+lines(func(i int, a, b float64) string { return fmt.Sprint(a, ",", b, ",", channel(i)) }), Options{RateHz: 100})
			checkClean(t, last, "a|b|"+name)
			checkNotice(t, last.Notices, "")
			first := mustRead(t, lines(func(i int, a, _ float64) string { return fmt.Sprint(channel(i), ",", a) }), Options{RateHz: 100})
			if len(first.Channels) != 2 || len(first.Samples[0]) != testRows {
				t.Errorf("as an unnamed first column: %q", first.Notices)
			}
		})
	}
}

func TestCopyOfTheVerticalChannelIsNoMagnitude(t *testing.T) {
	rec := mustRead(t, lines(func(i int, a, b float64) string {
		return fmt.Sprintf("%g,%g,%.6[3]f,%.6[3]f", a/1e3, b/1e3, 9.81+value(2, i)/1e3)
	}), Options{RateHz: 100})
	checkNotice(t, rec.Notices, "")
}

func TestMissingSamplesKeepTheirPlace(t *testing.T) {
	plain, rate := "a,b\n"+rows("%[2]g,%[3]g"), Options{RateHz: 100}
	for _, cell := range []string{"", "NaN", `"NAN"`, "-inf", "#N/A", "#DIV/0!", "null", "-9999", "OVER", "oops", "1e999"} {
		t.Run(cell, func(t *testing.T) {
			text := withLine(plain, 41, func(string) string { return fmt.Sprint(cell, ",", value(1, 40)) })
			checkClean(t, mustRead(t, text, rate), "a|b", 40)
		})
	}
	lose := func(text, with string) string {
		all := strings.SplitAfter(text, "\n")
		return strings.Join(slices.Replace(all, 41, 44, with, with, with), "")
	}
	for name, text := range map[string]string{
		"bare separators":       lose(plain, ",\n"),
		"lines run together":    lose(plain, "0.1,0.2,0.3\n"),
		"a gap in the time":     lose("t,a,b\n"+rows("%g,%g,%g"), ""),
		"a gap in the counter":  lose("n,a,b\n"+scaled(1, 7), ""),
		"a counter that wraps":  lose("seq,a,b\n"+lines(func(i int, a, b float64) string { return fmt.Sprint(i%64, ",", a, ",", b) }), ""),
		"short rows and spaces": lose("a b\n"+rows("%[2]g %[3]g"), "0.5\n"),
	} {
		t.Run(name, func(t *testing.T) { checkClean(t, mustRead(t, text, rate), "a|b", 40, 41, 42) })
	}
}

func TestCutGzipIsReadAsFarAsItGoes(t *testing.T) {
	packed := gzipped("a,b\n" + rows("%[2]g,%[3]g"))
	rec := mustRead(t, packed[:len(packed)-100], Options{RateHz: 100})
	checkNotice(t, rec.Notices, "cut short")
	if n := len(rec.Samples[1]); n < testRows/2 || rec.Samples[1][n-1] != value(1, n-1) {
		t.Errorf("read %d rows", n)
	}
}

func TestRoundedStepGivesTheConvertersRate(t *testing.T) {
	for step, want := range map[string]float64{"0.000977": 1024, "0.000039": 25600, "0.000391": 2560, "0.001000": 1000, "0.003": 1 / 0.003, "0.000605": 1 / 0.000605} {
		if rec := mustRead(t, "Delta_X\t"+step+"\n"+rows("\t%[2]g"), Options{}); math.Abs(rec.RateHz/want-1) > 1e-8 {
			t.Errorf("a step of %s s gave %v Hz, not %v", step, rec.RateHz, want)
		}
	}
}

func TestStartNeedsAClearDate(t *testing.T) {
	text := "time,a,b\n" + strings.NewReplacer("13/", "04/", "14/", "05/").Replace(stamped("02/01/2006 15:04:05.00", ","))
	rec := mustRead(t, text, Options{})
	checkClean(t, rec, "a|b")
	checkNotice(t, rec.Notices, "--date-order")
	settled := mustRead(t, text, Options{Options: table.Options{DateOrder: units.DayFirst}})
	if want := testStart.AddDate(0, 0, -9); !rec.Start.IsZero() || !settled.Start.Equal(want) {
		t.Errorf("starts are %v and, day first, %v", rec.Start, settled.Start)
	}
}

func TestDatesStayWithTheirRowsUnderAHeaderOfNumbers(t *testing.T) {
	text := ",101,102\n" + stamped("01/02/2006 15:04:05.00", ",")
	if rec := mustRead(t, text, Options{}); !rec.Start.Equal(testStart) {
		t.Errorf("month first, it starts at %v", rec.Start)
	}
	unclear := strings.NewReplacer("/13/", "/04/", "/14/", "/05/").Replace(text)
	checkNotice(t, mustRead(t, unclear, Options{}).Notices, "--date-order")
}

func TestWrittenRecordReadsBack(t *testing.T) {
	for _, start := range []time.Time{{}, testStart.Add(1234 * time.Microsecond)} {
		rec := &Record{Channels: []string{`deck, "mid"`, "=1+1", "temperature", "time", "7"}, RateHz: 208.371, Start: start}
		for c := range rec.Channels {
			rec.Samples = append(rec.Samples, make([]float64, testRows))
			for i := range testRows {
				rec.Samples[c][i] = value(c, i)
			}
			rec.Samples[c][0], rec.Samples[c][50], rec.Samples[c][testRows-1] = math.NaN(), math.NaN(), math.NaN()
		}
		var file bytes.Buffer
		if err := Write(&file, rec); err != nil || strings.Contains(file.String(), ",=") {
			t.Fatalf("error %v, or a formula in the file", err)
		}
		got := mustRead(t, file.String(), Options{})
		got.Notices = nil
		if fmt.Sprint(got) != fmt.Sprint(rec) {
			t.Errorf("read back %q at %v Hz from %v, %d samples", got.Channels, got.RateHz, got.Start, len(got.Samples[0]))
		}
	}
}

func TestLongFileReportsProgress(t *testing.T) {
	if testing.Short() {
		t.Skip("reads 40 MB")
	}
	var shares []float64
	opts := Options{RateHz: 100, Options: table.Options{Progress: func(share float64) { shares = append(shares, share) }}}
	block := rows("%[2]g,%[3]g")
	mustRead(t, strings.Repeat(block, 40e6/len(block)), opts)
	if len(shares) != 2 || shares[0] >= shares[1] || shares[1] >= 1 {
		t.Errorf("progress was %v", shares)
	}
}

func FuzzRead(f *testing.F) {
	for _, form := range slices.Concat(cleanForms(), timeForms(), loggerForms(), otherForms()) {
		f.Add(form.text[:min(len(form.text), 900)], form.opts.RateHz > 0)
	}
	f.Fuzz(func(t *testing.T, text string, withRate bool) {
		opts := Options{}
		if withRate {
			opts.RateHz = 100
		}
		ReadAll(strings.NewReader(text), opts) // It must not panic either.
		rec, err := Read(strings.NewReader(text), opts)
		if err != nil {
			return
		}
		if !(rec.RateHz > 0) || len(rec.Channels) == 0 || len(rec.Channels) != len(rec.Samples) {
			t.Fatalf("%d names for %d channels at %v Hz", len(rec.Channels), len(rec.Samples), rec.RateHz)
		}
		for _, samples := range rec.Samples {
			if len(samples) != len(rec.Samples[0]) {
				t.Fatalf("channels of %d and %d samples", len(samples), len(rec.Samples[0]))
			}
		}
	})
}

// BenchmarkRead reads 10 channels of 18,000 samples with seven digits each.
func BenchmarkRead(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, stamp := range map[string]func(i int) string{
		"plain": func(int) string { return "" },
		"stamped": func(i int) string {
			return testStart.Add(time.Duration(i)*10*time.Millisecond).Format(time.RFC3339Nano) + ","
		},
	} {
		var text []byte
		for i := range 18000 {
			text = append(text, stamp(i)...)
			for range 10 {
				text = fmt.Appendf(text, "%.7g,", random.NormFloat64())
			}
			text[len(text)-1] = '\n'
		}
		path := filepath.Join(b.TempDir(), "record.csv")
		if err := os.WriteFile(path, text, 0o600); err != nil {
			b.Fatal(err)
		}
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				file, err := os.Open(path)
				if err == nil {
					_, err = Read(file, Options{RateHz: 100})
					file.Close()
				}
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
