package drawing

import (
	"encoding/json"
	"math"
	"testing"

	"pgregory.net/rapid"

	"modald/alerts"
	"modald/internal/inspect/geometry"
)

var channels = []string{"a", "b", "c"}

func deck(directionOfB geometry.Direction) *Drawing {
	return New(channels, []geometry.Sensor{
		{Channel: "a", AtM: [3]float64{10, 0, 0}, Direction: "z"},
		{Channel: "b", AtM: [3]float64{20, 0, 0}, Direction: directionOfB},
		{Channel: "c", AtM: [3]float64{30, 0, 0}, Direction: "z"},
	}, &geometry.Model{Kind: geometry.Beam, SpansM: []float64{40}})
}

func TestAFirstModeIsDrawnAsHalfASine(t *testing.T) {
	const side = math.Sqrt2 / 2
	for name, c := range map[string]struct {
		drawing *Drawing
		shapes  [][]float64
	}{
		"as measured":                {deck("z"), [][]float64{{side, 1, side}}},
		"a sensor that points down":  {deck("-z"), [][]float64{{side, -1, side}}},
		"another sign and size":      {deck("z"), [][]float64{{side, 1, side}, {-3 * side, -3, -3 * side}}},
		"a channel that is left out": {deck("z"), [][]float64{{side, 1, side}, {1, 0, 1}}},
	} {
		for _, shape := range c.drawing.Shapes(c.shapes...) {
			for _, s := range shape.Curves[0] {
				if want := math.Sin(math.Pi * s.At[0] / 40); math.Abs(s.By[1]/c.drawing.SwingM-want) > 0.05 || s.By[0] != 0 {
					t.Errorf("%s: at %v it moves by %v", name, s.At, s.By)
				}
			}
		}
	}
}

func TestTwoEdgesShowTwisting(t *testing.T) {
	d := New(channels, []geometry.Sensor{
		{Channel: "a", AtM: [3]float64{20, -3, 0}, Direction: "z"}, {Channel: "b", AtM: [3]float64{20, 3, 0}, Direction: "z"},
	}, &geometry.Model{Kind: geometry.Beam, SpansM: []float64{40}})
	curves := d.Shapes([]float64{1, -1, 0.5})[0].Curves
	if len(curves) != 2 || curves[0][8].By[1] != d.SwingM || curves[1][8].By[1] != -d.SwingM {
		t.Errorf("%v", curves)
	}
}

func TestOnlyAPlaceOnTheModelIsMarked(t *testing.T) {
	at := func(fromM, toM float64) []Region {
		return deck("z").Regions([]alerts.Cause{{Kind: alerts.CauseStiffness, FromM: fromM, ToM: toM, Probability: 0.9}})
	}
	if got := at(12, 16); len(got) != 1 || got[0].Box != (Box{Point{12, 0}, Point{16, 0}}) {
		t.Errorf("%v", got)
	}
	if len(at(44, 48)) > 0 {
		t.Error("a place beyond the deck is marked")
	}
	if New(channels, nil, nil) != nil {
		t.Error("a drawing without positions")
	}
}

// JSON has no NaN, so encoding fails on one.
func TestAnyLayoutIsFinite(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		metres := rapid.SampledFrom([]float64{0, 0.1, 5, 20, 40, -2})
		var sensors []geometry.Sensor
		for _, name := range channels[:rapid.IntRange(1, 3).Draw(t, "placed")] {
			sensors = append(sensors, geometry.Sensor{Channel: name, AtM: [3]float64(rapid.SliceOfN(metres, 3, 3).Draw(t, "at")),
				Direction: rapid.SampledFrom([]geometry.Direction{"x", "-y", "z"}).Draw(t, "direction")})
		}
		d := New(channels, sensors, rapid.SampledFrom([]*geometry.Model{nil,
			{Kind: geometry.Beam, SpansM: []float64{20, 20}}, {Kind: geometry.Building, StoreysM: []float64{5, 35}}}).Draw(t, "model"))
		shape := rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, -0.3}), 2, 3)
		for _, value := range []any{d, d.Shapes(shape.Draw(t, "before"), shape.Draw(t, "after"))} {
			if _, err := json.Marshal(value); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestSensorsAtOnePointGetMarksOfTheirOwn(t *testing.T) {
	top := [3]float64{0, 0, 30}
	d := New([]string{"x", "y", "spare", "foot"}, []geometry.Sensor{
		{Channel: "x", AtM: top, Direction: "x"}, {Channel: "y", AtM: top, Direction: "y"}, {Channel: "spare", AtM: top, Direction: "x"},
		{Channel: "foot", Direction: "x"},
	}, &geometry.Model{Kind: geometry.Tower, HeightM: 30})
	for i, s := range d.Sensors[:3] {
		for _, other := range d.Sensors[:i] {
			if math.Hypot(s.Apart[0]-other.Apart[0], s.Apart[1]-other.Apart[1]) < 0.6 {
				t.Errorf("%s at %v hides %s at %v", s.Channel, s.Apart, other.Channel, other.Apart)
			}
		}
	}
	if foot := d.Sensors[3]; foot.Apart != (Point{}) {
		t.Errorf("a lone sensor is moved by %v", foot.Apart)
	}
}
