package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"modald/alerts"
	"modald/internal/web"
	"modald/internal/web/webtest"
)

func TestReportCommand(t *testing.T) {
	site := webtest.New(t, web.Options{})
	site.Add("bridge", 48)
	site.Raise("bridge", "d1", alerts.KindDrift, "Mode m1 has fallen.")
	t.Setenv("MODALD_URL", site.URL)
	path := filepath.Join(t.TempDir(), "report.html")
	expectOperator(t, 0, []string{"report", "--out", path}, "Wrote")
	if page, _ := os.ReadFile(path); !strings.Contains(string(page), "Mode m1 has fallen.") {
		t.Errorf("the report is %.200q", page)
	}
	expectOperator(t, 0, []string{"report", "bridge", "--span", "6h", "--to", "2019-03-14T06:00:00Z", "-o", "-"}, "No lasting change was found")
	expectOperator(t, 2, []string{"report"}, `"out"`)
	expectOperator(t, 2, []string{"report", "--out", path, "--to", "soon"}, "--to")
	expectOperator(t, 1, []string{"report", "tower", "--out", path}, `"bridge"`)
	expectOperator(t, 1, []string{"report", "--span", "1s", "--out", path}, "a minute at least")
}
