package plot

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/plot/vg"
	"pgregory.net/rapid"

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
