package record

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
)

import _ "time/tzdata"

func berlin(t *testing.T) *time.Location {
	zone, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

// autumn is six hours before Berlin's clocks go back.
var autumn = time.Date(2025, 10, 25, 19, 0, 0, 0, time.UTC)

func air(hour int) float64 { return math.Round(120+60*math.Sin(float64(hour)/4)+float64(hour)) / 10 }

func TestEveryTableOfTemperaturesGivesTheSameReadings(t *testing.T) {
	const hours, minute = 48, "2006-01-02 15:04"
	local, east, west := berlin(t), time.FixedZone("", 8*3600), time.FixedZone("", -5*3600)
	in := func(zone *time.Location, layout string) func(time.Time, float64) string {
		return func(at time.Time, c float64) string { return fmt.Sprint(at.In(zone).Format(layout), ",", c) }
	}
	scaled := func(layout string, factor, zero float64) func(time.Time, float64) string {
		return func(at time.Time, c float64) string { return fmt.Sprintf("%s,%.2f", at.Format(layout), c*factor+zero) }
	}
	for _, c := range []struct {
		head string
		line func(time.Time, float64) string
		opts Options
	}{
		{head: "Time (UTC+08:00),temp", line: in(east, minute), opts: Options{Zone: local}},
		{head: "Time (+08:00),temp", line: in(east, minute)},
		{head: "Time EST,temp", line: in(west, minute)},
		{head: "Date,Time (GMT-5),temp", line: in(west, "2006-01-02,15:04")},
		{head: "time (Europe/Berlin),temp", line: in(local, minute)},
		{head: "# Time zone: Europe/Berlin\ntime,temp", line: in(local, minute)},
		{head: "latitude,utc_offset_seconds,timezone\n1.5,28800,Asia/Singapore\n\ntime,temp", line: in(east, minute)},
		{head: "time,temp", line: in(local, minute), opts: Options{Zone: local}},
		{head: "time,temp", line: in(east, time.RFC3339), opts: Options{Zone: local}},
		{head: "time,tz,temp", line: in(local, minute+",MST")},
		{head: "time,offset,temp", line: in(local, minute+",-07:00")},
		{head: "local,DateTimeUTC,temp", line: func(at time.Time, c float64) string {
			return at.In(west).Format(minute+",") + in(time.UTC, minute)(at, c)
		}},
		{head: "Year,Month,Day,Time,temp", line: in(time.UTC, "2006,1,2,15:04")},
		{head: "MESS_DATUM,TT_TU", line: in(time.UTC, "2006010215")},
		{head: "date,hour,temp", line: in(time.UTC, "2006-01-02,15")},
		{head: "# T : Temperature (in 0.1 degrees Celsius)\nYYYYMMDD,HH,T", line: scaled("20060102,15", 10, 0)},
		{head: "time,temperature", line: scaled(minute, 10, 0)},
		{head: `time,"Temp, °F (LGR S/N: 1)"`, line: scaled(minute, 1.8, 32)},
		{head: "time,TemperatureF", line: scaled(minute, 1.8, 32)},
		{head: "time,soil temp,Hi Temp,air temp", line: in(time.UTC, minute+",7,8")},
		{head: "Time zone: local\nGain -3\ntime,temp", line: in(time.UTC, minute)},
		{head: "valid,tmpf", line: scaled(minute, 1.8, 32)},
		{head: "time,temp", line: scaled(minute, 1.8, 32), opts: Options{TemperatureUnit: "F"}},
		{head: "time,temp", line: scaled(minute, 1, 273.15)},
		{head: "time,Dew Point Temp (°C),Feels like (°C),Temp (°C)", line: in(time.UTC, minute+",7,8")},
		{head: "time,box temp,deck", line: in(time.UTC, minute+",7"), opts: Options{Thermometers: []string{"deck"}}},
	} {
		text := c.head + "\n"
		for hour := range hours {
			text += c.line(autumn.Add(time.Duration(hour)*time.Hour), air(hour)) + "\n"
		}
		h, err := ReadTemperatures(strings.NewReader(text), c.opts)
		if err != nil || len(h.Rows) != hours {
			t.Errorf("under %q: %v", c.head, err)
			continue
		}
		for hour, row := range h.Rows {
			if row.Time.Sub(autumn) != time.Duration(hour)*time.Hour || !(math.Abs(row.TemperatureC-air(hour)) < 0.01) {
				t.Errorf("under %q, hour %d has %g °C at %v", c.head, hour, row.TemperatureC, row.Time)
				break
			}
		}
	}
}

func TestDoubtfulTemperaturesAreAskedAbout(t *testing.T) {
	for text, want := range map[string]string{
		"time,temp\n2026-03-04,55.4\n2026-03-05,61.2\n": "--temperature-unit", "time,dew point\n2026-03-04,5\n2026-03-05,7\n": "--thermometers",
	} {
		_, err := ReadTemperatures(strings.NewReader(text), Options{})
		checkRefusal(t, err, want)
	}
}

func TestARecordStartsInItsZone(t *testing.T) {
	naive, local := stamped("2006-01-02 15:04:05.00", ","), Options{Zone: berlin(t)}
	for _, c := range []struct {
		text  string
		opts  Options
		hours time.Duration
	}{
		{"time,a,b\n" + naive, Options{}, 0}, {"time,a,b\n" + naive, local, 1}, {"time (UTC-3),a,b\n" + naive, local, -3},
		{"Start: 2026-03-13 23:59:58\nt (s),a,b\n" + rows("%g,%g,%g"), local, 1}, {"Start: 2026-03-13T23:59:58Z\nt (s),a,b\n" + rows("%g,%g,%g"), local, 0},
		{"time,a,b\n" + scaled(10, testStart.UnixMilli()), local, 0},
	} {
		if rec := mustRead(t, c.text, c.opts); testStart.Sub(rec.Start) != c.hours*time.Hour || rec.ZoneUnknown != (c.opts.Zone == nil) {
			t.Errorf("%.40q starts at %v; unknown zone: %t", c.text, rec.Start, rec.ZoneUnknown)
		}
	}
}
