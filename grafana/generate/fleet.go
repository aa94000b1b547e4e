package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
)

const byStructure = byTime + `, "structure"`

func fleet() *boardBuilder {
	details := settings(setting("links", []map[string]string{{
		"title": "Show this structure",
		"url":   "/d/" + structureUID + "?var-structure=${__value.raw:percentencode}&${datasource:queryparam}&${__url_time_range}",
	}}))
	return newDashboard("modald-fleet", "modald: fleet", "Which structures need attention.").
		WithVariable(all(structureVariable())).
		Annotation(alarmAnnotations()).
		WithPanel(openAlarms().OverrideByName("structure", details)).
		WithPanel(lastHeard().OverrideByName("structure", details).SortBy([]cog.Builder[common.TableSortByFieldState]{sortBy("Time", false)})).
		WithPanel(worstAlarm()).
		WithPanel(trend("Results received", "A line that falls to zero is a gateway, an uplink or a set of sensors that has stopped.", "none", "$tag_structure",
			`SELECT count("modes") FROM "identification" WHERE `+inRange+byStructure+` fill(0)`).Interval("1h").Min(0).Span(24)).
		WithPanel(trend("Largest drop", "The mode that is furthest below its expected frequency. Empty while a baseline is being learnt.", "percent", "$tag_structure",
			`SELECT min("drift") FROM (SELECT mean("drift_percent") AS "drift" FROM "mode" WHERE `+inRange+byStructure+`, "mode") WHERE $timeFilter`+byStructure)).
		WithPanel(trend("Modes found", "A lasting fall points to a sensor, or to too little excitation.", "none", "$tag_structure",
			`SELECT mean("modes") FROM "identification" WHERE `+inRange+byStructure).Min(0)).
		WithPanel(trend("Missing samples", "The share of a window that the worst channel lacks.", "percentunit", "$tag_structure",
			`SELECT max("missing_ratio") FROM "channel" WHERE `+inRange+byStructure).Min(0)).
		WithPanel(trend("Identification time", "It must stay well under the time between windows.", "s", "$tag_structure",
			`SELECT mean("seconds") FROM "identification" WHERE `+inRange+byStructure).Min(0))
}

func worstAlarm() *stat.PanelBuilder {
	return stat.NewPanelBuilder().Title("Worst open alarm").Description("For each structure that has ever had an alarm. It is the last that was heard, so check Latest result too." + fileLimitNote).Span(12).Height(8).
		Datasource(source()).
		WithTarget(influxQL(`SELECT max("level") FROM (SELECT last("level") AS "level" FROM "alarm" WHERE `+ofStructure+
			` GROUP BY "structure", "incident") GROUP BY "structure"`, "time_series", "$tag_structure")).
		ReduceOptions(common.NewReduceDataOptionsBuilder().Calcs([]string{"lastNotNull"})).
		Mappings(levels("none")).NoValue("No alarm yet").
		ColorMode(common.BigValueColorModeBackground).GraphMode(common.BigValueGraphModeNone).TextMode(common.BigValueTextModeValueAndName)
}
