package config

import (
	"reflect"
	"strings"
	"testing"

	"modald/internal/inspect/geometry"
)

const drawn = footbridge + `
[structure.sensors]
c = { at = [50, 0, 0], direction = "-z" }
a = { at = [9.5, 1, 0], direction = "z" }
[structure.model]
kind = "beam"
spans_m = [28, 40]
`

func TestGeometryFollowsTheChannels(t *testing.T) {
	sensors, model := mustParse(t, drawn, "/").Structures[0].Geometry()
	want := []geometry.Sensor{{Channel: "a", AtM: [3]float64{9.5, 1, 0}, Direction: "z"}, {Channel: "c", AtM: [3]float64{50, 0, 0}, Direction: "-z"}}
	if !reflect.DeepEqual(sensors, want) || !reflect.DeepEqual(model, &geometry.Model{Kind: geometry.Beam, SpansM: []float64{28, 40}}) {
		t.Errorf("read %+v and %+v", sensors, model)
	}
}

func TestImpossibleGeometryIsRefused(t *testing.T) {
	for _, c := range []struct{ old, new, says string }{
		{"[50, 0, 0]", "[50000, 0, 0]", "from 0 to 68 m"},
		{"[50, 0, 0]", "[50, 0]", "sensors.c.at must be x, y and z"},
		{"[50, 0, 0]", `["50 m", 0, 0]`, "a list of numbers"},
		{`"-z"`, `"up"`, `sensors.c.direction is "up"`},
		{"c = {", "d = {", `"d", which is not a channel`},
		{`"beam"`, `"arch"`, `write "beam", "building" or "tower"`},
		{`"beam"`, `"tower"`, "write height_m"},
		{"kind = \"beam\"\nspans_m = [28, 40]", `kind = "tower"`, "height_m must be above zero"},
		{`"beam"`, `"building"`, "write storeys_m"},
		{"[28, 40]", "[28, 0]", "lengths above zero"},
	} {
		wantRefusal(t, strings.Replace(drawn, c.old, c.new, 1), "/", c.says)
	}
}

func TestAlarmLinks(t *testing.T) {
	h := mustParse(t, "[http]\npublic_url = \"https://example.org/bridge\"\n"+footbridge, "/").HTTP
	if got := h.AlarmURL("x1"); got != "https://example.org/bridge/#alarm=x1" || !reflect.DeepEqual(h.Names(), []string{"example.org"}) {
		t.Errorf("the link is %q, and the names are %q", got, h.Names())
	}
	wantRefusal(t, "[http]\npublic_url = \"example.org\"\n"+footbridge, "/", "public_url")
}
