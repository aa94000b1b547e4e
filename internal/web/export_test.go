package web_test

import (
	"encoding/csv"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/record"
	"modald/internal/store"
	"modald/internal/web"
	"modald/internal/web/webtest"
	"modald/sink"
)

// table fetches an export. The CSV reader insists that all its rows are of one length.
func table(t *testing.T, site *webtest.Site, query string) [][]string {
	t.Helper()
	response, text := call(t, site, "GET "+api.PathExport+query, "")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s %s (%v)", query, response.Status, text, err)
	}
	return rows
}

func TestEveryTableHasItsRows(t *testing.T) {
	site := bridge(t, web.Options{})
	site.Store.Commit(store.Commit{Structure: "bridge", Gaps: []store.Gap{{Start: webtest.End(), End: webtest.End(), Cause: "restart"}}})
	for query, want := range map[string]int{
		"modes": 12 * 5, "frequencies": 12, "shapes": 12 * 5 * 3, "channels": 12 * 3, "alarms": 1, "gaps": 1, "undelivered": 0,
		"frequencies&span=1h": 3, "frequencies&from=2019-03-14T11:00:00Z&to=2019-03-14T11:30:00Z": 2, "modes&to=2001-01-01": 0,
	} {
		if got := len(table(t, site, "?table="+query)) - 1; got != want {
			t.Errorf("%s has %d rows, want %d", query, got, want)
		}
	}
}

func TestFrequenciesReadAsAHistory(t *testing.T) {
	site := bridge(t, web.Options{})
	_, text := call(t, site, "GET /api/v1/export?table=frequencies", "")
	history, err := record.ReadHistory(strings.NewReader(text), record.Options{})
	if err != nil || len(history.Rows) != 12 || len(history.Modes) != 5 || !history.HasTemperature {
		t.Fatalf("read %+v (%v) from\n%s", history, err, text)
	}
	last, want := history.Rows[11], site.Status().Structures[0].Modes[2].FrequencyHz
	if !last.Time.Equal(webtest.End()) || math.Abs(last.FrequencyHz[2]/want-1) > 1e-6 {
		t.Errorf("the last row is %+v, want m3 at %g Hz", last, want)
	}
}

func TestTextIsNeverAFormula(t *testing.T) {
	site := bridge(t, web.Options{})
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", " =1": " '=1", "\t=1": "\t'=1",
		"a;=1": "a;'=1", "a\n=1": "a\n'=1", `drop of -2%, "big"`: `drop of -2%, "big"`,
	} {
		site.Raise("bridge", "a1", alerts.KindDrift, text)
		if got := table(t, site, "?table=alarms")[1][5]; got != want {
			t.Errorf("%q is exported as %q, want %q", text, got, want)
		}
	}
	site.Add("=cmd", 1)
	if row := table(t, site, "?table=shapes&structure=%3Dcmd")[5]; row[1] != "'=cmd" || row[4] != "-0.85" {
		t.Errorf("got %q, want the name made safe and the number left alone", row)
	}
}

func TestFailedExportIsNotAnEmptyFile(t *testing.T) {
	site := bridge(t, web.Options{})
	site.Store.Close()
	if response, text := call(t, site, "GET "+api.PathExport, ""); response.StatusCode != http.StatusInternalServerError {
		t.Errorf("got %s %q", response.Status, text)
	}
}

func TestADamagedKeptWindowSaysHowToExportTheRest(t *testing.T) {
	site := bridge(t, web.Options{})
	for hour := range 3 {
		start := time.Date(2019, 3, 14, hour, 0, 0, 0, time.UTC)
		result := sink.Result{Time: start.Add(time.Second), Channels: []sink.Channel{{Name: "a"}}}
		w := &store.Window{Latest: store.Latest{Result: result}, Start: start, RateHz: 2, Length: 2, Samples: [][]float32{{1, 2}}}
		if err := site.Store.Keep("bridge", w, false); err != nil {
			t.Fatal(err)
		}
	}
	files, _ := filepath.Glob(site.Store.EventPath("../samples/*/*"))
	if len(files) != 3 || os.WriteFile(files[1], []byte("worn"), 0o600) != nil {
		t.Fatalf("cannot damage the second of %q", files)
	}
	if _, text := call(t, site, "GET "+api.PathSamples, ""); !strings.Contains(text, files[1]) || !strings.Contains(text, "move that file") {
		t.Errorf("the export gave %s", text)
	}
	os.Remove(files[1])
	if response, text := call(t, site, "GET "+api.PathSamples, ""); response.StatusCode != http.StatusOK {
		t.Errorf("without the file it gave %s", text)
	}
}
