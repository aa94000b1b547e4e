package main

import (
	"strings"
	"testing"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/web"
)

func TestAReanalysisAdvisesACommandThatWorks(t *testing.T) {
	_, at := operatedSite(t, web.Options{})
	for _, alarms := range [][]alerts.Alarm{nil, {{ID: "r1"}}} {
		var out strings.Builder
		printReanalysis(&out, &api.Reanalysis{Alarms: alarms})
		_, advice, _ := strings.Cut(out.String(), "'modald ")
		advice, _, _ = strings.Cut(advice, "'")
		expectOperator(t, 0, at(strings.Fields(advice)...), "d1")
	}
}
