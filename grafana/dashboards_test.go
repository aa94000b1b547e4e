// Package grafana tests the dashboards, which are edited in Grafana and exported.
package grafana

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var dashboardFiles = []string{"fleet.json", "structure.json"}

// dashboard is what the tests read of a dashboard's file.
type dashboard struct {
	Panels []struct {
		Title, Type string
		GridPos     struct{ X, Y, W, H int }
		Targets     []struct{ Query string }
	}
	Annotations struct {
		List []struct {
			Name   string
			Target struct{ Query string }
		}
	}
	Templating struct {
		List []struct {
			Name, Type, Query, AllValue string
			IncludeAll                  bool
		}
	}
}

func readDashboard(t *testing.T, name string) (board dashboard) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("dashboards", name))
	if err == nil {
		err = json.Unmarshal(text, &board)
	}
	if err != nil {
		t.Fatal(err)
	}
	return board
}

// Without a time filter InfluxDB 3 offers only the last day's names, and without its own value "All" is only those offered.
func TestNoVariableHidesAStructureThatHasFallenSilent(t *testing.T) {
	for _, name := range dashboardFiles {
		board := readDashboard(t, name)
		for _, v := range board.Templating.List {
			if v.Type == "query" && !strings.Contains(v.Query, "$timeFilter") || v.IncludeAll && v.AllValue != ".*" {
				t.Errorf("%s: %+v", name, v)
			}
		}
	}
}

func TestPanelsFitTheGridAndDoNotOverlap(t *testing.T) {
	for _, name := range dashboardFiles {
		board := readDashboard(t, name)
		for i, panel := range board.Panels {
			a := panel.GridPos
			if a.W == 0 || a.X+a.W > 24 {
				t.Errorf("%s: %q is at %+v", name, panel.Title, a)
			}
			for _, other := range board.Panels[:i] {
				if b := other.GridPos; a.X < b.X+b.W && b.X < a.X+a.W && a.Y < b.Y+b.H && b.Y < a.Y+a.H {
					t.Errorf("%s: %q overlaps %q", name, panel.Title, other.Title)
				}
			}
		}
	}
}
