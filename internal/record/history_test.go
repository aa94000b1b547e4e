package record

import (
	"fmt"
	"strings"
	"testing"

	"modald/internal/base/units"
	"modald/internal/record/table"
)

// describe prints a history in full.
func describe(h *History) string {
	text := fmt.Sprint(h.Modes, h.HasTemperature)
	for _, row := range h.Rows {
		text += fmt.Sprintf(" %s %.4g %v", row.Time.Format("2006-01-02T15:04:05Z07"), row.TemperatureC, row.FrequencyHz)
	}
	return text
}

// The third row is out of order, and must stay so.
const wantHistory = "[f1 f2] true 2026-03-04T10:00:00Z -5 [2.31 5.2] 2026-03-04T12:00:00Z 10 [2.3 NaN] 2026-03-04T11:00:00Z NaN [2.32 5.25]"

func historyForms() []form {
	with := func(a, b, c string) string {
		return "time,temperature,f1,f2\n" + a + ",-5,2.31,5.2\n" + b + ",10,2.3,\n" + c + ",,2.32,5.25\n"
	}
	return []form{
		{name: "RFC 3339", text: with("2026-03-04T10:00:00Z", "2026-03-04T13:00:00+01:00", "2026-03-04T06:00:00-0500")},
		{name: "no zone", text: with("2026-03-04T10:00:00", "2026-03-04 12:00", "2026/03/04 11:00:00")},
		{name: "month names", text: with("4 Mar 2026 10:00", `"March 4, 2026 12:00 PM"`, "04-Mar-26 11:00")},
		{name: "Unix", text: with("1772618400", "1772625600", "1772622000")},
		{name: "Unix ms", text: with("1772618400000", "1772625600000", "1772622000000")},
		{name: "spreadsheet days", text: with("46085.4166666667", "46085.5", "46085.4583333333"), notice: "spreadsheet"},
		{name: "month first", text: with("3/4/2026 10:00", "3/4/2026 12:00", "3/4/2026 11:00"), opts: Options{Options: table.Options{DateOrder: units.MonthFirst}}},
		{name: "German", text: "f1;f2;Datum;Zeit;Temperatur\n2,31;5,2;04.03.2026;10:00;-5\n2,3;;04.03.2026;12:00;10\n2,32;5,25;04.03.2026;11:00;\n"},
		{name: "T", text: "time,T,f1,f2\n2026-03-04 10:00,-5,2.31,5.2\n2026-03-04 12:00,10,2.3,NaN\n2026-03-04 11:00,,2.32,5.25"},
		{name: "Fahrenheit and codes", notice: "Fahrenheit", text: "time,air (°F),f1,f2\n2026-03-04 10:00,23,2.31,5.2\n2026-03-04 12:00,50,2.3,0\n2026-03-04 11:00,-999,2.32,5.25\n"},
		{name: "other columns", notice: `"f1_sd" (not a frequency), column "humidity"`, text: "time,temp,f1,f1_sd,f2,humidity\n" +
			"2026-03-04 10:00,-5,2.31,0.01,5.2,80\n2026-03-04 12:00,10,2.3,0.01,,81\n2026-03-04 11:00,,2.32,0.01,5.25,80\n"},
		{name: "a line for each mode", notice: "damping", text: "time,structure,mode,frequency_hz,damping_ratio,temperature_c\n" +
			"2026-03-04 10:00,mast,f1,2.31,0.01,-5\n2026-03-04 10:00,mast,f2,5.2,0.01,-5\n2026-03-04 12:00,mast,f1,2.3,0.01,10\n" +
			"2026-03-04 11:00,mast,f1,2.32,0.01,\n2026-03-04 11:00,mast,f2,5.25,0.01,\n"},
	}
}

func TestEveryFormReadsAsTheCleanHistory(t *testing.T) {
	for _, f := range historyForms() {
		t.Run(f.name, func(t *testing.T) {
			h, err := ReadHistory(strings.NewReader(f.text), f.opts)
			if err != nil {
				t.Fatal(err)
			}
			if got := describe(h); got != wantHistory {
				t.Errorf("got  %s\nwant %s", got, wantHistory)
			}
			checkNotice(t, h.Notices, f.notice)
		})
	}
}

func TestHistoryLayouts(t *testing.T) {
	for text, want := range map[string]string{
		"time,f\n2026-03-04,1.1\n2026-03-04,3.5\n2026-03-05,1.2\n2026-03-05,3.4\n": "[] false 2026-03-04T00:00:00Z NaN [1.1 3.5] 2026-03-05T00:00:00Z NaN [1.2 3.4]",
		"date,bending\n12/03/2026,2\n13/03/2026,2.1\n":                             "[bending] false 2026-03-12T00:00:00Z NaN [2] 2026-03-13T00:00:00Z NaN [2.1]",
		"date,bending\n03/12/2026,2\n03/13/2026,2.1\n":                             "[bending] false 2026-03-12T00:00:00Z NaN [2] 2026-03-13T00:00:00Z NaN [2.1]",
		"time,f1,f2\n2026-03-04,,\n2026-03-05,1.5\n2026-03-06,1.5,4\n":             "[f1 f2] false 2026-03-04T00:00:00Z NaN [NaN NaN] 2026-03-05T00:00:00Z NaN [1.5 NaN] 2026-03-06T00:00:00Z NaN [1.5 4]",
	} {
		h, err := ReadHistory(strings.NewReader(text), Options{})
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := describe(h); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestHistoryRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"time,f1\n03/04/2026,2.1\n04/04/2026,2.2\n":               "--date-order",
		"f1,f2\n2.1,3.5\n2.2,3.4\n":                               "column of dates",
		"time,f1\n1,2.1\n2,2.2\n":                                 "gives no dates",
		"time,f1\nweek 1,2.1\nweek 2,2.2\n":                       "week 1",
		"time,temperature\n2026-03-04,2.1\n":                      "no column of numbers",
		"time,structure,f1\n2026-03-04,a,2.1\n2026-03-04,b,7.1\n": "several structures",
	} {
		t.Run(want, func(t *testing.T) {
			_, err := ReadHistory(strings.NewReader(text), Options{})
			checkRefusal(t, err, want)
		})
	}
}

func TestThermometersAndConditionsKeepTheirOwnColumns(t *testing.T) {
	const text = "time,temp_air,deck (°F),level,f1\n2026-03-04,5,50,2.5,2.1\n2026-03-05,6,,2.6,2.2\n"
	h, err := ReadHistory(strings.NewReader(text), Options{Conditions: []string{"level"}})
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprint(h.Thermometers, h.Conditions, h.Modes, h.Rows[0].Celsius, h.Rows[1].Celsius, h.Rows[1].Conditions)
	if want := "[temp_air deck (°F)] [level] [f1] [5 10] [6 NaN] [2.6]"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	for want, opts := range map[string]Options{
		"--conditions": {Conditions: []string{"wind"}},
		"is the time":  {Conditions: []string{"time"}},
		"twice":        {Conditions: []string{"level", "level"}},
		"not both":     {Conditions: []string{"level"}, Channels: []string{"level", "f1"}},
	} {
		_, err := ReadHistory(strings.NewReader(text), opts)
		checkRefusal(t, err, want)
	}
}

func TestATableOfTemperaturesNeedsNoMode(t *testing.T) {
	for _, text := range []string{"time,outside\n2026-03-04,5\n2026-03-05,7\n", "time,humidity,temp_a,temp_b\n2026-03-04,80,4,6\n2026-03-05,81,7,\n"} {
		h, err := ReadTemperatures(strings.NewReader(text), Options{})
		if err != nil || len(h.Rows) != 2 || h.Rows[0].TemperatureC != 5 || h.Rows[1].TemperatureC != 7 {
			t.Errorf("%q gives %+v and %v", text, h, err)
		}
	}
	_, err := ReadTemperatures(strings.NewReader("time,a,b\n2026-03-04,5,1\n2026-03-05,7,2\n"), Options{})
	checkRefusal(t, err, "no column holds temperatures")
}

func FuzzReadHistory(f *testing.F) {
	for _, form := range historyForms() {
		f.Add(form.text)
	}
	f.Add("# T: in 0.1 °F\n# Zone: UTC+5:30\ndate,HH,tz,T,period (ms)\n20251026,2,CET,55,300\n20251026,2,+01:00,61,301\n")
	f.Fuzz(func(t *testing.T, text string) {
		ReadTemperatures(strings.NewReader(text), Options{Zone: berlin(t)}) // It must not panic either.
		h, err := ReadHistory(strings.NewReader(text), Options{})
		if err != nil {
			return
		}
		for _, row := range h.Rows {
			if row.Time.IsZero() || h.Modes != nil && len(row.FrequencyHz) != len(h.Modes) {
				t.Fatalf("row %v under %q", row, h.Modes)
			}
		}
	})
}
