package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

const (
	historyHeader, historyLearnt = "time,temperature,sway,twist,bend", "2030-01-21"
	historyRows, historyOnset    = 30 * 24, 27 * 24
)

func historyTime(row int) time.Time { return time.Date(2030, 1, 1, row, 0, 0, 0, time.UTC) }

// historyLines returns hourly rows in which the second mode drops by 3%, and the third is often not seen.
func historyLines() []string {
	r := rand.New(rand.NewPCG(1, 1))
	lines := make([]string, historyRows)
	for n := range lines {
		celsius := 12 + 5*math.Sin(float64(n)*math.Pi/12) + 3*math.Sin(float64(n)/30)
		lines[n] = fmt.Sprintf("%s,%.2f", historyTime(n).Format(time.RFC3339), celsius)
		for j, hz := range []float64{2, 5, 9} {
			if j == 1 && n >= historyOnset {
				hz *= 0.97
			}
			if lines[n] += ","; j < 2 || r.IntN(3) > 0 {
				lines[n] += fmt.Sprintf("%.5f", hz*(1-0.001*celsius+0.002*r.NormFloat64()))
			}
		}
	}
	return lines
}

func runBacktest(t *testing.T, header string, lines []string, args ...string) (code int, stdout, stderr string) {
	var out, errs bytes.Buffer
	file := strings.NewReader(header + "\n" + strings.Join(lines, "\n") + "\n")
	code = execute(t.Context(), append([]string{"backtest", "-"}, args...), file, &out, &errs)
	return code, out.String(), errs.String()
}

func backtestJSON(t *testing.T, header string, lines []string, args ...string) (b backtest, stderr string) {
	t.Helper()
	code, stdout, stderr := runBacktest(t, header, lines, append(args, "--learn-until", historyLearnt, "--json")...)
	if err := json.Unmarshal([]byte(stdout), &b); code != 0 || err != nil {
		t.Fatalf("exit %d (%v): %s", code, err, stderr)
	}
	return b, stderr
}

func expectTheDrop(t *testing.T, b backtest) {
	t.Helper()
	if len(b.Alarms) != 1 {
		t.Fatalf("got the alarms %+v", b.Alarms)
	}
	a := b.Alarms[0]
	if delay := a.Start.Sub(historyTime(historyOnset)); delay < 0 || delay > 12*time.Hour || a.End != nil || a.Modes[0].ID != "m2" {
		t.Errorf("%v after the onset came %+v", delay, a)
	}
}

func TestBacktestUsesNoLaterRow(t *testing.T) {
	lines := historyLines()
	whole, _ := backtestJSON(t, historyHeader, lines)
	expectTheDrop(t, whole)
	raisedBy := int(whole.Alarms[0].Start.Sub(historyTime(0)).Hours())
	if cut, _ := backtestJSON(t, historyHeader, lines[:raisedBy+1]); len(cut.Alarms) != 1 || cut.Alarms[0].ID != whole.Alarms[0].ID {
		t.Errorf("cut after the alarm's row, the history gives %+v", cut.Alarms)
	}
	if cut, _ := backtestJSON(t, historyHeader, lines[:raisedBy]); cut.Alarms == nil || len(cut.Alarms) > 0 {
		t.Errorf("cut before the alarm's row, the history gives %#v", cut.Alarms)
	}
}

func TestBacktestCountsRowsOutOfOrder(t *testing.T) {
	lines := historyLines()
	want, _ := backtestJSON(t, historyHeader, lines)
	lines[10], lines[11], lines[650], lines[651] = lines[11], lines[10], lines[651], lines[650]
	got, stderr := backtestJSON(t, historyHeader, slices.Insert(lines, 100, lines[100]))
	if got.OutOfOrder != 2 || got.Repeated != 1 || !strings.Contains(stderr, "in order of time: 2") {
		t.Errorf("%d rows are out of order and %d repeated: %s", got.OutOfOrder, got.Repeated, stderr)
	}
	if !reflect.DeepEqual(got.Alarms, want.Alarms) {
		t.Errorf("got %+v, and in order %+v", got.Alarms, want.Alarms)
	}
}

func TestBacktestTracksOneEstimateALine(t *testing.T) {
	var estimates []string
	for _, line := range historyLines() {
		cells := strings.Split(line, ",")
		for _, hz := range cells[2:] {
			if hz != "" {
				estimates = append(estimates, cells[0]+","+cells[1]+","+hz)
			}
		}
	}
	b, _ := backtestJSON(t, "time,temperature,f", estimates)
	if expectTheDrop(t, b); len(b.Baseline.Modes) != 3 {
		t.Errorf("it found the modes %+v", b.Baseline.Modes)
	}
}

func TestBacktestAllowsForAConditionAndASecondThermometer(t *testing.T) {
	lines := historyLines()
	for n, line := range lines {
		// The level lowers the first mode alone, and by 4% in a flood that comes after the learning.
		levelMM := 2000 + 300*math.Sin(float64(n)/20)
		if n >= 23*24 {
			levelMM += 1000
		}
		cells := strings.Split(line, ",")
		celsius, _ := strconv.ParseFloat(cells[1], 64)
		hz, _ := strconv.ParseFloat(cells[2], 64)
		cells[2] = fmt.Sprint(hz * (1 - 4e-5*levelMM))
		if lines[n] = fmt.Sprintf("%s,%.0f,", strings.Join(cells, ","), levelMM); n < 22*24 {
			lines[n] += fmt.Sprint(celsius + 20)
		}
	}
	const header = historyHeader + ",level,temp_deck"
	b, _ := backtestJSON(t, header, lines, "--conditions", "level")
	expectTheDrop(t, b)
	if b, _ = backtestJSON(t, header, lines, "--channels", "sway,twist,bend"); len(b.Alarms) != 2 {
		t.Errorf("without the level, the flood and the drop give %+v", b.Alarms)
	}
}

func TestBacktestPrintsAndPlots(t *testing.T) {
	path := filepath.Join(t.TempDir(), "history.png")
	code, stdout, stderr := runBacktest(t, historyHeader, historyLines(), "--learn-until", historyLearnt, "--plot", path)
	for _, phrase := range []string{"720 rows", "twist", "still open", "Mode m2"} {
		if code != 0 || !strings.Contains(stdout, phrase) {
			t.Fatalf("exit %d, or no %q in:\n%s%s", code, phrase, stdout, stderr)
		}
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	// There are four panels, and only the second is red, near its right edge.
	size := picture.Bounds().Size()
	for panel := range 4 {
		red := 0
		for y := panel * size.Y / 4; y < (panel+1)*size.Y/4; y++ {
			if r, _, b, _ := picture.At(size.X*96/100, y).RGBA(); r > b+0x1000 {
				red++
			}
		}
		if red > size.Y/10 != (panel == 1) {
			t.Errorf("panel %d has %d red pixels in a column", panel+1, red)
		}
	}
}

func TestBacktestRefuses(t *testing.T) {
	for _, c := range []struct {
		args string
		rows int
		code int
		says string
	}{
		{"", 50, 2, "--learn-until is required"},
		{"--learn-until soon", 50, 2, "--learn-until"},
		{"--learn-until 2030-01-02 --plot out.pdf", 50, 2, ".png"},
		{"--learn-until 2030-01-02 --limit-percent -1", 50, 2, "--limit-percent"},
		{"--learn-until 2030-01-02 --conditions wind", 50, 2, "--conditions"},
		{"--learn-until 2029-01-01", 50, 1, "choose a later time"},
		{"--learn-until 2030-01-02", 5, 1, "only 5 rows"},
		{"--learn-until 2031-01-01", 50, 0, "never armed"},
	} {
		code, _, stderr := runBacktest(t, historyHeader, historyLines()[:c.rows], strings.Fields(c.args)...)
		if code != c.code || !strings.Contains(stderr, c.says) {
			t.Errorf("%q exits with %d and says %q; want %d and %q", c.args, code, stderr, c.code, c.says)
		}
	}
}

func TestBacktestTakesNoBinForDamage(t *testing.T) {
	const binHz = 100.0 / 2048
	history := func(drop float64) string {
		random, text := rand.New(rand.NewPCG(1, 2)), "time,f1\n"
		for hour := range 60 * 24 {
			// The frequency moves by a third of a bin into the next, and drops on day 50.
			hz := binHz * (62.7 - 0.3*float64(hour/(30*24)) + 0.05*random.NormFloat64()) * (1 - drop*float64(hour/(50*24)))
			text += fmt.Sprintf("%s,%.4f\n", time.Date(2025, 1, 1, hour, 0, 0, 0, time.UTC).Format(time.DateTime), math.Round(hz/binHz)*binHz)
		}
		path := filepath.Join(t.TempDir(), "bins.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	expectOperator(t, 0, []string{"backtest", history(0), "--learn-until", "2025-01-10", "--time-zone", "+02:00"}, "No alarms", "of one step or less", "learnt until 2025-01-09 22:00")
	expectOperator(t, 0, []string{"backtest", history(0.06), "--learn-until", "2025-01-10"}, "dropped")
}
