package config

import (
	"fmt"
	"strings"
	"testing"
)

const threeChannels = "[[structure]]\nname = 's'\ntopic = 's/{channel}'\nchannels = ['a', 'b', 'c']\nsample_rate = 50\n"

func TestLimitsHoldOnlyWhereTheirQuantityCanBeMeasured(t *testing.T) {
	const (
		building = "model = {kind = 'building', storeys_m = [3, 3]}\nsensors.b = {at = [0, 0, 6], direction = 'x'}\n"
		ground   = "sensors.a = {at = [0, 0, 0], direction = '-x'}\n"
		lateral  = "unit = 'g'\nsensors.a = {at = [9, 0, 0], direction = 'y'}\n"
		upright  = "sensors.b = {at = [9, 0, 0], direction = 'z'}\n"
	)
	for _, c := range []struct{ keys, limits, missing string }{
		{"unit = 'gal'\n" + building + ground, "storey_drift_percent[] 0.5 1;", ""},
		{"unit = 'gal'\nlimits.storey_drift_percent = 2\n" + building + ground, "storey_drift_percent[] 2 0;", ""},
		{"unit = 'gal'\n" + building, "", "a sensor on the ground"},
		{"unit = {a = 'counts', b = 'g', c = 'g'}\n" + building + ground, "", "from a: unit must be"},
		{"unit = 'g'\nlimits.tension_change_percent = [10, 20]", "", "[structure.cables]"},
		{"cables.c = {length_m = 82, mass_kg_m = 61}\nlimits.tension_change_percent = [10, 20]", "tension_kn[] 10 20;", "from a, b:"},
		{lateral + upright + "limits.comfort_m_s2 = 0.7", "comfort_m_s2[b] 0.7 0;comfort_m_s2[a] 0.2 0;", ""},
		{lateral + upright + "limits.horizontal_comfort_m_s2 = 0.3", "comfort_m_s2[a] 0.3 0;", ""},
		{lateral + "limits = {comfort_m_s2 = 0.3, tilt_change_deg = 0.2}", "tilt_deg[] 0.2 0;comfort_m_s2[a] 0.3 0;", ""},
		{"unit = 'g'\n" + upright + "limits.tilt_change_deg = 0.2", "", "along x or y"},
	} {
		s, limits := mustParse(t, threeChannels+c.keys, "").Structures[0], ""
		for _, l := range s.AlertsConfig().Limits {
			limits += fmt.Sprintf("%s%v %.3g %.3g;", l.Quantity, l.Subjects, l.Warning, l.Critical)
		}
		missing := strings.Join(s.MissingForQuantities(s.Quantities()), "\n")
		if limits != c.limits || !strings.Contains(missing, c.missing) || (missing == "") != (c.missing == "") {
			t.Errorf("%s\ngives %s\nand lacks %s", c.keys, limits, missing)
		}
	}
}

func TestImpossibleCablesAndLimitsAreRefused(t *testing.T) {
	for keys, words := range map[string]string{
		"cables.d = {length_m = 82, mass_kg_m = 61}":    "not a channel",
		"cables.a = {length_m = 82000, mass_kg_m = 61}": "in metres",
		"cables.a = {length_m = 82}":                    "mass_kg_m must be",
		"limits.storey_drift_percent = [1, 0.5]":        "the smaller first",
		"limits.tension_change_percent = '10%'":         "write it like tension_change_percent = [10, 20]",
		"limits.tilt_change_deg = 0":                    "above zero",
		"limits.comfort_m_s2 = []":                      "above zero",
		"comfort_m_s2 = 0.7":                            "[structure.limits]",
	} {
		wantRefusal(t, threeChannels+keys, "", words)
	}
}
