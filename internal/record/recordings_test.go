package record

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"modald/internal/record/table"
)

func TestTheRecordIsChosenAndNotWhatLiesBesideIt(t *testing.T) {
	rising := make([]float64, 2*testRows)
	for i := range rising {
		rising[i] = float64(i) / 8
	}
	columns := []table.Column{{Name: "y", Values: rising[:80]}, {Name: "rz", Values: channel(0)}, {Name: "f", Values: rising}, {Name: "psd", Values: append(channel(1), channel(2)...)}}
	for range 12 {
		columns = append(columns, table.Column{Name: "phi", Values: channel(1)[:80]})
	}
	if c, err := tabulateMain(separate(columns...), Options{}); err != nil || len(c.Columns) != 1 || c.Columns[0].Name != "rz" {
		t.Errorf("got %q, %v", distinctNames(c.Columns, ""), err)
	}
}

func TestTwoEarthquakesAreNotChannelsOfOne(t *testing.T) {
	rec := mustRead(t, archive("1.at2", peer("a", channel(0)), "2.at2", strings.Replace(peer("b", channel(1)), "A quake", "Another", 1)), Options{})
	checkClean(t, rec, "a")
	checkNotice(t, rec.Notices, "another rate or time")
}

func TestEveryRecordingOfAFileIsRead(t *testing.T) {
	at := func(start time.Time) string {
		return lines(func(i int, a, b float64) string {
			return fmt.Sprint(start.Add(time.Duration(i)*10*time.Millisecond).Format(time.RFC3339Nano), ",", a, ",", b, ",", start.Hour())
		})
	}
	slist := func(start time.Time) (text string) {
		for c, name := range []string{"a", "b"} {
			text += fmt.Sprintf("TIMESERIES %s, 300 samples, 100 sps, %s, SLIST, FLOAT\n", name, start.Format(time.RFC3339)) + printed(channel(c), 6, "%g\t")
		}
		return text
	}
	const head = "time,a,b,temp\n"
	later := testStart.Add(time.Hour + 3*time.Second) // An hour after the first one ends, as if summer time had begun.
	for name, text := range map[string]string{
		"rows": head + at(testStart) + at(later), "files": archive("1.csv", head+at(testStart), "2.csv", head+at(later)), "series": slist(testStart) + slist(later),
	} {
		records, err := ReadAll(strings.NewReader(text), Options{})
		if err != nil || len(records) != 2 || !records[0].Start.Equal(testStart) || !records[1].Start.Equal(later) {
			t.Errorf("%s: %d records, %v", name, len(records), err)
			continue
		}
		if checkClean(t, records[1], "a|b"); name != "series" && records[1].TemperatureC[0] != 1 {
			t.Errorf("%s: the second has %g °C", name, records[1].TemperatureC[0])
		}
	}
}

func TestASlowerSensorIsNamedAndCanBeRead(t *testing.T) {
	text := "t (s),fast,a\n" + lines(func(i int, a, b float64) string {
		return fmt.Sprintf("%.3f,%g,%g\n%.3f,%g,", float64(i)/100, b, a, float64(i)/100+0.005, -b)
	})
	checkNotice(t, mustRead(t, text, Options{}).Notices, `"a" has another rate`)
	checkClean(t, mustRead(t, text, Options{Channels: []string{"a"}}), "a")
}
