package record

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"modald/internal/record/table"
)

const historyRows = 2000

// modesAt returns three modes that follow a daily and a slow swing of the temperature, with a scatter of 0.1%.
func modesAt(row int) []float64 {
	random, hz := rand.New(rand.NewPCG(7, uint64(row))), []float64{3.1, 7.4, 11.2}
	for mode := range hz {
		hz[mode] *= 1 - 0.004*math.Sin(float64(row)*math.Pi/12) - 0.01*math.Sin(float64(row)/300) + 0.001*random.NormFloat64()
	}
	return hz
}

func mustReadHistory(t *testing.T, names string, values func(row int) []float64) *History {
	t.Helper()
	text := []byte("time," + names + "\n")
	for row := range historyRows {
		text = autumn.Add(time.Duration(row)*time.Hour).AppendFormat(text, time.RFC3339)
		for _, v := range values(row) {
			text = fmt.Appendf(text, ",%.5f", v)
		}
		text = append(text, '\n')
	}
	h, err := ReadHistory(bytes.NewReader(text), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return h
}

// changed returns modesAt, changed in the rows from one up to another.
func changed(from, to int, change func(row int, hz []float64) []float64) func(int) []float64 {
	return func(row int) []float64 {
		if row < from || row >= to {
			return modesAt(row)
		}
		return change(row, modesAt(row))
	}
}

func TestAHistorysFlawsAreMended(t *testing.T) {
	nan := math.NaN()
	each := func(f func(hz float64) float64) func(int) []float64 {
		return changed(0, historyRows, func(_ int, hz []float64) []float64 { return []float64{f(hz[0]), f(hz[1]), f(hz[2])} })
	}
	sometimes := func(change func(hz []float64) []float64) func(int) []float64 {
		return changed(0, historyRows, func(row int, hz []float64) []float64 {
			if row%7 == 0 || row > 900 && row < 1200 {
				return change(hz)
			}
			return hz
		})
	}
	// Every mode falls so far that the third lands on the second.
	fallen := changed(1000, historyRows, func(_ int, hz []float64) []float64 { return []float64{0.66 * hz[0], 0.66 * hz[1], 0.66 * hz[2]} })
	// One mode falls onto the place of another, which is no longer found.
	replaced := changed(1000, historyRows, func(_ int, hz []float64) []float64 { return []float64{hz[0], nan, 0.66 * hz[2]} })
	for _, c := range []struct {
		name, names, notice string
		file, want          func(row int) []float64
		rows                int
	}{
		{name: "sound", file: modesAt, want: modesAt},
		{name: "damaged", file: fallen, want: fallen},
		{name: "damaged, with a mode lost", file: replaced, want: replaced},
		{name: "periods", names: "period1,T2 (s),mode 3 (s)", notice: "periods", file: each(func(hz float64) float64 { return 1 / hz }), want: modesAt},
		{name: "rad/s", names: "w1 (rad/s),w2 (rad/s),w3 (rad/s)", notice: "rad/s", file: each(func(hz float64) float64 { return 2 * math.Pi * hz }), want: modesAt},
		{name: "closed up", notice: "another mode", file: sometimes(func(hz []float64) []float64 { return []float64{hz[1], hz[2], nan} }),
			want: sometimes(func(hz []float64) []float64 { return []float64{nan, hz[1], hz[2]} })},
		{name: "by height", notice: "another mode", file: sometimes(func(hz []float64) []float64 { return []float64{hz[2], hz[0], hz[1]} }), want: modesAt},
		{name: "held", notice: "72 values", file: changed(500, 572, func(int, []float64) []float64 { return modesAt(499) }), want: modesAt, rows: historyRows - 72},
		{name: "read four times", notice: "repeat", file: func(row int) []float64 { return modesAt(row / 4 * 4) }, want: modesAt, rows: historyRows / 4},
		{name: "interpolated", notice: "straight line", want: modesAt, rows: historyRows - 72, file: changed(500, 572, func(row int, hz []float64) []float64 {
			for mode := range hz {
				hz[mode] = modesAt(499)[mode] + (modesAt(572)[mode]-modesAt(499)[mode])*float64(row-499)/73
			}
			return hz
		})},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := mustReadHistory(t, cmp.Or(c.names, "f1,f2,f3"), c.file)
			if checkNotice(t, h.Notices, c.notice); len(h.Modes) != 3 || len(h.Rows) != cmp.Or(c.rows, historyRows) {
				t.Fatalf("%d rows of %q", len(h.Rows), h.Modes)
			}
			for _, row := range h.Rows {
				want := c.want(int(row.Time.Sub(autumn).Hours()))
				if !slices.EqualFunc(row.FrequencyHz, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-3 || math.IsNaN(a) && math.IsNaN(b) }) {
					t.Fatalf("at %v: got %v, want %v", row.Time, row.FrequencyHz, want)
				}
			}
		})
	}
}

func TestSortedModesThatCrossBecomeTheirMean(t *testing.T) {
	crossing := changed(0, historyRows, func(row int, hz []float64) []float64 {
		return []float64{hz[0], hz[1], hz[2] * 7.4 / 11.2 * (1.02 - 0.04*float64(row)/historyRows)}
	})
	checkNotice(t, mustReadHistory(t, "f1,f2,f3", crossing).Notices, "")
	h := mustReadHistory(t, "f1,f2,f3", func(row int) []float64 {
		hz := slices.Sorted(slices.Values(crossing(row)))
		return append(hz, math.NaN())[row%4/3:][:3] // In one row of four the first mode is missed too.
	})
	if hz := crossing(1500); fmt.Sprint(h.Modes) != "[f1 f2+f3]" || math.Abs(h.Rows[1500].FrequencyHz[1]-(hz[1]+hz[2])/2) > 1e-4 {
		t.Errorf("got %q, with %v", h.Modes, h.Rows[1500].FrequencyHz)
	}
}

func TestColumnsWithSpuriousPeaksAreUntracked(t *testing.T) {
	h := mustReadHistory(t, "f1,f2,f3", changed(0, historyRows, func(row int, hz []float64) []float64 {
		if row%5 == 0 {
			return []float64{hz[0], 5 + math.Sin(float64(row)), hz[1]}
		}
		return hz
	}))
	if checkNotice(t, h.Notices, "untracked"); h.Modes != nil {
		t.Errorf("the modes are %q", h.Modes)
	}
}

func TestBinsAreNamedAndKept(t *testing.T) {
	const bin = 100.0 / 2048
	h := mustReadHistory(t, "f1,f2", func(row int) []float64 { return []float64{math.Round(modesAt(row)[0]/bin) * bin, modesAt(row)[1]} })
	if checkNotice(t, h.Notices, "steps of 0.0488 Hz"); math.Abs(h.StepHz[0]-bin) > 1e-4 || h.StepHz[1] != 0 || len(h.Rows) != historyRows {
		t.Errorf("steps of %v in %d rows", h.StepHz, len(h.Rows))
	}
}

func FuzzVet(f *testing.F) {
	f.Add([]byte(rows("%[2]g")[:400]))
	f.Fuzz(func(t *testing.T, cells []byte) {
		h := &History{Modes: []string{"a", "b", "c"}}
		for row := range slices.Chunk(cells[:len(cells)/3*3], 3) {
			h.Rows = append(h.Rows, HistoryRow{FrequencyHz: []float64{math.Sqrt(float64(row[0]) - 20), math.Sqrt(float64(row[1]) - 20), math.Sqrt(float64(row[2]) - 20)}})
		}
		if h.vet(new(table.Table)); h.Modes != nil && slices.ContainsFunc(h.Rows, func(row HistoryRow) bool { return len(row.FrequencyHz) != len(h.Modes) }) {
			t.Fatalf("a row does not fit %q", h.Modes)
		}
	})
}
