package plot

import (
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
	"pgregory.net/rapid"

	"modald/alerts"
	"modald/identify"
	"modald/internal/inspect/compare"
)

func TestLabelsNeverOverlap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const pitch, width, slack = 10, 500, 1e-6
		var wanted []vg.Length
		for _, x := range rapid.SliceOfN(rapid.Float64Range(0, width), 0, width/pitch).Draw(t, "peaks") {
			wanted = append(wanted, vg.Length(x))
		}
		slices.Sort(wanted)
		placed := spread(wanted, pitch, 0, width)
		for i := range wanted {
			if placed[i] < -slack || placed[i] > width+slack || i > 0 && placed[i]-placed[i-1] < pitch-slack {
				t.Fatalf("%v", placed)
			}
		}
	})
	if got := spread([]vg.Length{20, 100, 102}, 10, 0, 500); !slices.Equal(got, []vg.Length{20, 96, 106}) {
		t.Errorf("only labels that collide may move: %v", got)
	}
}

func TestARecordWithoutModesIsDrawn(t *testing.T) {
	path := filepath.Join(t.TempDir(), "plot.png")
	for _, draw := range []func() error{
		func() error { return Modes(path, "still", []string{"a"}, identify.Result{}, nil) },
		func() error {
			return Comparison(path, compare.Comparison{}, compare.Recording{}, compare.Recording{}, nil)
		},
	} {
		os.Remove(path)
		if err := draw(); err != nil {
			t.Fatal(err)
		}
		if png, _ := os.ReadFile(path); len(png) < 1000 {
			t.Errorf("%d bytes", len(png))
		}
	}
}

func TestATicksLabelIsItsValue(t *testing.T) {
	for _, tick := range exactTicks(1.385, 1.475) {
		if hz, _ := strconv.ParseFloat(tick.Label, 64); math.Abs(hz-tick.Value) > 1e-9 {
			t.Errorf("%v Hz is labelled %s", tick.Value, tick.Label)
		}
	}
}

// drawn returns the paths that are filled or stroked in a colour.
func drawn(r *recorder.Canvas, colour color.Color) (paths []vg.Path) {
	var now color.Color
	for _, action := range r.Actions {
		switch a := action.(type) {
		case *recorder.SetColor:
			now = a.Color
		case *recorder.Fill:
			if now == colour {
				paths = append(paths, a.Path)
			}
		case *recorder.Stroke:
			if now == colour {
				paths = append(paths, a.Path)
			}
		}
	}
	return paths
}

func TestAStoreysDriftIsDrawnAtItsHeight(t *testing.T) {
	panels := driftPanels([]alerts.Quantity{{Name: alerts.StoreyDrift, Subject: "2x", Value: 1, SD: 0.1}}, []float64{0, 3, 7, 10}, 0.5, 0)
	if len(panels) != 1 {
		t.Fatalf("%d panels for one direction", len(panels))
	}
	r := new(recorder.Canvas)
	c := draw.NewCanvas(r, 300, 200)
	panels[0].Draw(c)
	area := panels[0].DataCanvas(c)
	x, y := panels[0].Transforms(&area)
	bars := drawn(r, modeColour)
	for _, corner := range []vg.Point{{X: x(0), Y: y(3)}, {X: x(1), Y: y(7)}} {
		if len(bars) != 1 || !slices.ContainsFunc(bars[0], func(p vg.PathComp) bool { d := p.Pos.Sub(corner); return d.Dot(d) < 0.01 }) {
			t.Errorf("no corner at %v in %v", corner, bars)
		}
	}
}

func TestALineShowsItsLastFallAndBridgesNoGap(t *testing.T) {
	start := time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)
	var s Strip
	for hour := range 600 {
		if hour < 100 || hour > 200 {
			s.Points = append(s.Points, Point{At: start.Add(time.Duration(hour) * time.Hour), Value: 2})
		}
	}
	s.Points[len(s.Points)-1].Value = 1.4
	r := new(recorder.Canvas)
	Timeline{Span{start, start.Add(600 * time.Hour)}, 3 * time.Hour}.panel(s).Draw(draw.NewCanvas(r, 700, 100))
	if lines := drawn(r, modeColour); len(lines) != 2 || len(lines[0])+len(lines[1]) != len(s.Points) {
		t.Errorf("%d lines, where two should hold every point", len(lines))
	}
	if !slices.ContainsFunc(r.Actions, func(a recorder.Action) bool { text, ok := a.(*recorder.FillString); return ok && text.String == "1.4" }) {
		t.Error("the scale does not reach the fall")
	}
}

func TestManyBreaksMakeNoLargePage(t *testing.T) {
	start := time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)
	var lost []Span
	for minute := time.Duration(0); minute < 100_000; minute += 2 {
		lost = append(lost, Span{start.Add(minute * time.Minute), start.Add((minute + 1) * time.Minute)})
	}
	if bar := string(Timeline{Span: Span{start, lost[len(lost)-1].To}}.Coverage(lost)); len(bar) > 10_000 || !strings.Contains(bar, "Mar 2027") {
		t.Errorf("%d bytes: %.300s", len(bar), bar)
	}
}
