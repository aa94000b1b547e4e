package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"modald/internal/sim"
)

// footbridgeCSV returns two minutes of the simulated footbridge at 50 Hz, and its modes.
func footbridgeCSV(t *testing.T) (string, []sim.Mode) {
	s, err := sim.New(sim.Footbridge(1))
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	text.WriteString("west,middle,$east^{\n")
	x := s.Next(6000)
	for i := range x[0] {
		fmt.Fprintf(&text, "%g,%g,%g\n", x[0][i], x[1][i], x[2][i])
	}
	return text.String(), s.Modes()
}

func runIdentify(t *testing.T, csv string, flags ...string) (code int, stdout, stderr string) {
	var out, log bytes.Buffer
	code = execute(t.Context(), append([]string{"identify", "-"}, flags...), strings.NewReader(csv), &out, &log)
	return code, out.String(), log.String()
}

func TestIdentifyPrintsThePromisedJSON(t *testing.T) {
	csv, modes := footbridgeCSV(t)
	code, stdout, stderr := runIdentify(t, csv, "--rate", "50", "--json")
	var got struct {
		Rate      float64  `json:"sample_rate_hz"`
		Samples   int      `json:"samples"`
		Channels  []string `json:"channels"`
		Rank      int      `json:"rank"`
		Harmonics []struct{}
		Modes     []struct {
			Hz        float64   `json:"frequency_hz"`
			SDHz      float64   `json:"frequency_sd_hz"`
			Damping   float64   `json:"damping_ratio"`
			DampingSD float64   `json:"damping_sd"`
			Shape     []float64 `json:"shape"`
		}
	}
	if err := json.Unmarshal([]byte(stdout), &got); err != nil || code != 0 {
		t.Fatalf("exit %d, %v: %s", code, err, stderr)
	}
	if got.Rate != 50 || got.Samples != 6000 || len(got.Channels) != 3 || got.Rank != len(modes) || got.Harmonics == nil || len(got.Modes) != len(modes) {
		t.Fatalf("got %s", stdout)
	}
	for i, m := range got.Modes {
		if math.Abs(m.Hz-modes[i].FrequencyHz) > 4*m.SDHz || math.Abs(m.Damping-modes[i].DampingRatio) > 4*m.DampingSD || len(m.Shape) != 3 {
			t.Errorf("got %+v, want %+v", m, modes[i])
		}
	}
}

func TestIdentifyExplainsAndDraws(t *testing.T) {
	csv, _ := footbridgeCSV(t)
	plot := filepath.Join(t.TempDir(), "modes.png")
	code, stdout, stderr := runIdentify(t, csv, "--rate", "50", "--verbose", "--plot", plot)
	if code != 0 || !strings.Contains(stdout, "middle") || !strings.Contains(stdout, " ± ") || !strings.Contains(stderr, "Rejected, since it is no stronger") {
		t.Fatalf("exit %d:\n%s\n%s", code, stdout, stderr)
	}
	picture, err := os.ReadFile(plot)
	if err == nil {
		_, err = png.Decode(bytes.NewReader(picture))
	}
	if err != nil {
		t.Error(err)
	}
}

func TestIdentifyExitCodes(t *testing.T) {
	csv, _ := footbridgeCSV(t)
	for _, c := range []struct {
		csv, flags string
		code       int
		says       string
	}{
		{csv, "--rate 50 --min-hz 17", 0, "No modes were found"},
		{csv, "--rate 50 --method ssi", 2, "full or paper"},
		{csv, "--rate 50 --min-hz 9 --max-hz 3", 2, "must be above"},
		{csv, "--rate 50 --plot " + filepath.Join(t.TempDir(), "none", "modes.png"), 1, "modes.png"},
		{"a\n" + strings.Repeat("1\n", 1000), "--rate 50", 1, "constant"},
	} {
		if code, stdout, stderr := runIdentify(t, c.csv, strings.Fields(c.flags)...); code != c.code || !strings.Contains(stdout+stderr, c.says) {
			t.Errorf("%s: exit %d, want %d and %q:\n%s%s", c.flags, code, c.code, c.says, stdout, stderr)
		}
	}
}
