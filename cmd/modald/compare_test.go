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
const towerConfig = `
[influxdb]
url = "http://127.0.0.1:8086"
bucket = "shm"
token_file = "no-such-file"

[[structure]]
name = "tower"
topic = "tower/{channel}"
channels = ["second", "roof"]
sample_rate = 40
model = { kind = "building", storeys_m = [3, 3, 3, 3] }
sensors.second = { at = [0, 0, 6], direction = "x" }
sensors.roof = { at = [0, 0, 12], direction = "x" }
`

func saveText(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// towerRecording saves ten minutes from sensors at these heights, and returns the true modes too.
func towerRecording(t *testing.T, header string, heightsM []float64, damage ...truth.Damage) (string, []truth.Mode) {
	tower := truth.Building{StoreyM: 3, MassKg: []float64{1e5, 1.1e5, 1e5, 0.9e5}, StiffnessNPerM: []float64{1.6e8, 1.5e8, 1.3e8, 1.4e8}}
	modes := tower.Modes(heightsM, damage...)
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

func TestCompareFindsTheStorey(t *testing.T) {
	if testing.Short() {
		t.Skip("identifies several records")
	}
	before, sound := towerRecording(t, "second,roof", []float64{6, 12})
	after, damaged := towerRecording(t, "roof,second", []float64{12, 6}, truth.Damage{FromM: 6, ToM: 9, Loss: 0.15})
	config, png := saveText(t, "config.toml", towerConfig), filepath.Join(t.TempDir(), "change.png")
	var got compare.Comparison
	if err := json.Unmarshal([]byte(expectOperator(t, 0, []string{"compare", before, after, "--config", config, "--json", "--plot", png})), &got); err != nil {
		t.Fatal(err)
	}
	if len(got.Modes) != 4 || len(got.Places) == 0 || got.Causes[0].Probability != got.Places[0].Probability || got.Places[0].FromM != 6 || math.Abs(got.Places[0].StiffnessLossPercent-15) > 3 {
		t.Fatalf("%+v", got)
	}
	for i, m := range got.Modes {
		if want := 100 * (damaged[i].FrequencyHz/sound[i].FrequencyHz - 1); math.Abs(m.ChangePercent-want) > 4*m.ChangeSDPercent || m.ChangeSDPercent > 0.3 {
			t.Errorf("mode %d changed by %.2f%%: %+v", i+1, want, m)
		}
	}
	if image, _ := os.ReadFile(png); !strings.HasPrefix(string(image), "\x89PNG") {
		t.Error("no plot")
	}
	expectOperator(t, 0, []string{"compare", before, after, "--rate", "40"}, "Change, %", "±", "No cause is named without a model")

	unnamed, _ := towerRecording(t, "a,b", []float64{6, 12}, truth.Damage{FromM: 0, ToM: 3, Loss: 0.2})
	expectOperator(t, 0, []string{"compare", before, unnamed, "--config", config}, "matched by their order", "storey 1, 0 to 3 m", "simulations only")
	expectOperator(t, 1, []string{"compare", before, unnamed, "--config", config, "--channels", "1,2", "--plot", filepath.Join(png, "under-a-file.png")}, "writing the plot")
}

func TestComparesWrongUsage(t *testing.T) {
	config := saveText(t, "config.toml", towerConfig)
	expectOperator(t, 2, []string{"compare", "one.csv"}, "2 arg")
	expectOperator(t, 2, []string{"compare", "-", "-"}, "standard input")
	expectOperator(t, 2, []string{"compare", "a", "b", "--structure", "tower"}, "needs --config")
	expectOperator(t, 2, []string{"compare", "a", "b", "--config", config, "--structure", "mast"}, `"tower"`)
	expectOperator(t, 1, []string{"compare", "missing.csv", "b", "--config", config}, "missing.csv")
}
