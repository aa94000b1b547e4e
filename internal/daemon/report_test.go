package daemon

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"modald/alerts"
	"modald/identify"
	"modald/internal/api"
	"modald/window"
)

func TestAReportOnTheDayOfAnAlarmAgreesWithTheCSV(t *testing.T) {
	t.Parallel()
	const step, length = 200 * time.Minute, 260 * time.Minute
	r := startRig(t, func(s *window.Snapshot) (identify.Result, error) {
		found, err := oneMode(s)
		if found.Modes[0].Confirmed = true; s.End.After(epoch.Add(step)) {
			found.Modes[0].FrequencyHz *= 0.95
		}
		return found, err
	}, strings.Replace(bridge("north"), `"30s"`, `"2m"`, 1)+`learn = "3h"`)
	sensors := r.sensors("north")
	sensors.block = time.Minute
	sensors.sendPast(length)
	r.resultsUntil("north", length)
	alarm := r.awaitAlarm("north", alerts.KindDrift, alerts.Open)

	for _, to := range []time.Time{epoch.Add(length), alarm.Start.Add(-time.Second)} {
		span := "?from=2026-03-01T01:00:00Z&to=" + to.Format(time.RFC3339)
		_, report := get(http.DefaultClient, r.URL()+api.PathReport+span)
		_, table := get(http.DefaultClient, r.URL()+api.PathExport+span)
		rows, err := csv.NewReader(strings.NewReader(table)).ReadAll()
		check(t, err)
		drift, err := strconv.ParseFloat(rows[len(rows)-1][11], 64)
		check(t, err)
		for _, want := range []string{"should be inspected", alarm.ID, fmt.Sprintf("−%.2f%%", -drift), fmt.Sprint(len(rows)-1, " of ", len(rows)-1, " results")} {
			if !strings.Contains(report, want) {
				t.Errorf("the report up to %v lacks %q", to, want)
			}
		}
	}
}
