package store

import (
	"bytes"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"modald/sink"
)

// fillQuickly commits results a day at a time.
func fillQuickly(t testing.TB, s *Store, end int) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	for n := range end {
		s.hold(entry{structure: "bridge", time: nanos(minute(n)), data: pack(result(n))})
		if n%1440 == 0 || n == end-1 {
			s.flush()
		}
	}
}

func TestATrendFollowsTheResultsAtEveryScale(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs more results than a trend will read")
	}
	const results = maxTrendResults + 500
	s := open(t, Options{Dir: t.TempDir()})
	fillQuickly(t, s, results)
	for _, c := range []struct {
		first, end, maxPoints, minPoints int
		step                             time.Duration
	}{
		{100, 159, 500, 60, 0},
		{0, 1439, 144, 144, 10 * time.Minute},
		{0, results - 1, 500, 208, time.Hour},
		{0, results - 1, 20, 20, 624 * time.Minute},
	} {
		trend := must(s.Trend("bridge", Span{minute(c.first), minute(c.end)}, c.maxPoints))
		if n := len(trend.Points); n < c.minPoints || n > c.maxPoints || (trend.Step-c.step).Abs() > 2*time.Minute {
			t.Fatalf("%+v: %d points, a step of %v", c, n, trend.Step)
		}
		if !slices.IsSortedFunc(trend.Points, func(a, b sink.Result) int { return a.Time.Compare(b.Time) }) ||
			minute(c.end).Sub(trend.Points[len(trend.Points)-1].Time) > trend.Step {
			t.Errorf("%+v: the points are out of order or end early", c)
		}
		// The frequency rises evenly, so a mean lies on the same line. The last point mixes means and results.
		for _, p := range trend.Points[:len(trend.Points)-1] {
			m, at := p.Modes[0], p.Time.Sub(epoch).Minutes()
			if math.Abs((m.FrequencyHz-1)*1e6-at) > 0.51 || math.Abs(m.Expected.HighHz-m.FrequencyHz-0.1) > 1e-9 || p.TemperatureC == nil {
				t.Fatalf("%+v: at minute %v: %+v", c, at, m)
			}
		}
	}
	if trend := must(s.Trend("tower", Span{}, 10)); len(trend.Points) > 0 {
		t.Errorf("an unknown structure has %v", trend)
	}
}

func TestAMeanCountsOnlyTheResultsThatHaveTheQuantity(t *testing.T) {
	learning, armed, failed := *result(0), *result(10), sink.Result{Time: minute(20), Failure: "no data"}
	learning.TemperatureC, learning.Modes[0].Expected = nil, nil
	var sum averager
	for _, r := range []sink.Result{learning, armed, failed} {
		sum.add(r)
	}
	got := sum.result()
	if m := got.Modes[0]; *got.TemperatureC != 10 || *m.Expected != *armed.Modes[0].Expected || math.Abs(m.FrequencyHz-1.000005) > 1e-12 {
		t.Errorf("%+v", got)
	}
}

func TestALateResultChangesItsHour(t *testing.T) {
	s := open(t, Options{Dir: t.TempDir()})
	for _, n := range []int{10, 70, 30} {
		fill(t, s, n, n+1)
	}
	if hours, _, _ := s.page(hoursTable, "bridge", 0, math.MaxInt64); len(hours) != 1 || math.Abs(hours[0].Modes[0].FrequencyHz-1.00002) > 1e-12 {
		t.Errorf("%+v", hours)
	}
}

// BenchmarkTrend reads a year of results, one a minute.
func BenchmarkTrend(b *testing.B) {
	const day = 1440
	s := open(b, Options{Dir: b.TempDir()})
	fillQuickly(b, s, 365*day)
	b.Logf("%+v, %+v", s.Stats(), s.Backlog("influxdb"))
	for _, days := range []int{1, 7, 30, 365} {
		b.Run(strconv.Itoa(days)+"d", func(b *testing.B) {
			for b.Loop() {
				must(s.Trend("bridge", Span{From: minute((365 - days) * day)}, 600))
			}
		})
	}
}

// BenchmarkWindow commits and delivers one result, with a state of 50 kB every tenth time.
func BenchmarkWindow(b *testing.B) {
	s := open(b, Options{Dir: b.TempDir()})
	before, n := bytesWritten(b), 0
	for ; b.Loop(); n++ {
		c := Commit{Structure: "bridge", Result: result(n)}
		if n%10 == 0 {
			c.State = bytes.Repeat([]byte{byte(n)}, 50000+n%100)
		}
		s.Commit(c)
		drain(s, "influxdb")
	}
	b.ReportMetric(float64(bytesWritten(b)-before)/float64(n), "written-B/op")
	b.ReportMetric(float64(must(os.Stat(s.path())).Size())/float64(n), "stored-B/op")
}

func bytesWritten(b *testing.B) int64 {
	counters, err := os.ReadFile("/proc/self/io")
	if err != nil {
		b.Skip(err)
	}
	fields := bytes.Fields(counters)
	return must(strconv.ParseInt(string(fields[slices.IndexFunc(fields, func(f []byte) bool { return string(f) == "wchar:" })+1]), 10, 64))
}
