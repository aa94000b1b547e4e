package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"modald/internal/inspect/compare"
	"modald/internal/inspect/locate/truth"
	"modald/internal/sim"
)

// The secret's file does not exist, as on an engineer's laptop.
const deckConfig = `
[influxdb]
url = "http://127.0.0.1:8086"
bucket = "shm"
token_file = "no-such-file"

[[structure]]
name = "deck"
topic = "deck/{channel}"
channels = ["west", "east"]
sample_rate = 40
model = { kind = "beam", spans_m = [50] }
sensors.west = { at = [9, 0, 0], direction = "z" }
sensors.east = { at = [36, 0, 0], direction = "z" }
`

func saveText(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// deckRecording saves ten minutes from sensors at these places, and returns the true modes too.
func deckRecording(t *testing.T, header string, sensorsM []float64, damage ...truth.Damage) (string, []truth.Mode) {
	modes := truth.Beam{SpansM: []float64{50}, FirstHz: 0.9}.Modes(sensorsM, damage...)
	s, err := sim.New(truth.Ambient(modes, 40, uint64(len(damage))))
	if err != nil {
		t.Fatal(err)
	}
	lines, x := []string{header}, s.Next(24000)
	for i := range x[0] {
		lines = append(lines, fmt.Sprintf("%.5g,%.5g", x[0][i], x[1][i]))
	}
	return saveText(t, "recording.csv", strings.Join(lines, "\n")), modes
}

func TestCompareFindsTheCrack(t *testing.T) {
	if testing.Short() {
		t.Skip("identifies several records")
	}
	before, sound := deckRecording(t, "west,east", []float64{9, 36})
	after, damaged := deckRecording(t, "east,west", []float64{36, 9}, truth.Damage{FromM: 10, ToM: 15, Loss: 0.5})
	config, png := saveText(t, "config.toml", deckConfig), filepath.Join(t.TempDir(), "change.png")
	var got compare.Comparison
	if err := json.Unmarshal([]byte(expectOperator(t, 0, []string{"compare", before, after, "--config", config, "--json", "--plot", png})), &got); err != nil {
		t.Fatal(err)
	}
	if len(got.Modes) != 4 || len(got.Places) == 0 || got.Causes[0].Probability != got.Places[0].Probability || got.Places[0].FromM != 10 || math.Abs(got.Places[0].StiffnessLossPercent-50) > 10 {
		t.Fatalf("%+v", got)
	}
	for i, m := range got.Modes {
		if want := 100 * (damaged[i].FrequencyHz/sound[i].FrequencyHz - 1); math.Abs(m.ChangePercent-want) > 4*m.ChangeSDPercent || m.ChangeSDPercent > 0.5 {
			t.Errorf("mode %d changed by %.2f%%: %+v", i+1, want, m)
		}
	}
	if image, _ := os.ReadFile(png); !strings.HasPrefix(string(image), "\x89PNG") {
		t.Error("no plot")
	}
	expectOperator(t, 0, []string{"compare", before, after, "--rate", "40"}, "Change, %", "±", "No cause is named without a model")

	unnamed, _ := deckRecording(t, "a,b", []float64{9, 36}, truth.Damage{FromM: 30, ToM: 35, Loss: 0.5})
	expectOperator(t, 0, []string{"compare", before, unnamed, "--config", config}, "matched by their order", "30 to 35 m along the deck", "cracks", "simulations only")
	expectOperator(t, 1, []string{"compare", before, unnamed, "--config", config, "--channels", "1,2", "--plot", filepath.Join(png, "under-a-file.png")}, "writing the plot")
}

func TestComparesWrongUsage(t *testing.T) {
	config := saveText(t, "config.toml", deckConfig)
	expectOperator(t, 2, []string{"compare", "one.csv"}, "2 arg")
	expectOperator(t, 2, []string{"compare", "-", "-"}, "standard input")
	expectOperator(t, 2, []string{"compare", "a", "b", "--structure", "deck"}, "needs --config")
	expectOperator(t, 2, []string{"compare", "a", "b", "--config", config, "--structure", "mast"}, `"deck"`)
	expectOperator(t, 1, []string{"compare", "missing.csv", "b", "--config", config}, "missing.csv")
}
