package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
	"github.com/grafana/grafana-foundation-sdk/go/xychart"

	"modald/alerts"
)

const (
	structureUID = "modald-structure"

	fromModes    = ` FROM "mode" WHERE ` + inRange + ` AND "mode" =~ /^${mode:regex}$/`
	byMode       = byTime + `, "mode"`
	fromChannels = ` FROM "channel" WHERE ` + inRange
	byChannel    = byTime + `, "channel"`
)

func structure() *boardBuilder {
	board := newDashboard(structureUID, "modald: structure", "The modes, sensors and alarms of one structure.").
		WithVariable(structureVariable()).
		WithVariable(all(variable("mode", "Modes", `SHOW TAG VALUES FROM "mode" WITH KEY = "mode" WHERE `+inRange))).
		Annotation(alarmAnnotations()).
		WithPanel(openAlarms())
	addOverview(board)
	addQuantities(board.WithRow(dashboard.NewRowBuilder("Quantities")))
	addEachMode(board.WithRow(dashboard.NewRowBuilder("Mode $mode").Repeat("mode")))
	addSensors(board.WithRow(dashboard.NewRowBuilder("Sensors")))
	return board.WithRow(dashboard.NewRowBuilder("History")).
		WithPanel(alarmTable("Alarm history", "Every change of every alarm in the time range.",
			`SELECT "kind", "transition", "level", "revision", "message", "comment", "id" FROM "alarm" WHERE `+inRange+` ORDER BY time DESC LIMIT 500`).
			SortBy([]cog.Builder[common.TableSortByFieldState]{sortBy("Time", true)}))
}

func addOverview(board *boardBuilder) {
	board.
		WithPanel(rows("Modes", "Each mode's latest estimate in the time range. A guided mode is too faint for one window, and is found with the help of earlier ones.",
			`SELECT last("frequency_hz") AS "Hz", "label", "frequency_sd_hz" AS "± Hz", "expected_hz" AS "expected Hz", "drift_percent" AS "drift %", "damping_ratio" AS "damping", "mac" AS "MAC", "confirmed", "guided"`+
				fromModes+` GROUP BY "mode"`).Span(16).Decimals(3).
			OverrideByName("damping", settings(setting("unit", "percentunit"))).
			SortBy([]cog.Builder[common.TableSortByFieldState]{sortBy("Hz", false)})).
		WithPanel(lastHeard().Span(8)).
		WithPanel(trend("Drift", "Each mode against what the sound structure would show in this weather. Lost stiffness is negative.", "percent", "$tag_mode",
			`SELECT mean("drift_percent")`+fromModes+byMode).AxisCenteredZero(true)).
		WithPanel(trend("Temperature", "As the baseline saw it. Empty without a thermometer.", "celsius", "temperature",
			`SELECT mean("temperature_c") FROM "identification" WHERE `+inRange+byTime)).
		WithPanel(trend("Damping", "The share of critical damping. It scatters far more than frequency does.", "percentunit", "$tag_mode",
			`SELECT mean("damping_ratio")`+fromModes+byMode).Min(0)).
		WithPanel(trend("Shape agreement", "The modal assurance criterion against the baseline's shape: 1 is unchanged.", "none", "$tag_mode",
			`SELECT mean("mac")`+fromModes+byMode).Max(1)).
		WithPanel(trend("Conditions", "The other measured causes, each in its own unit. Empty without [structure.conditions].", "none", "$tag_condition",
			`SELECT mean("value") FROM "condition" WHERE `+inRange+byTime+`, "condition"`).Span(24))
}

func addQuantities(board *boardBuilder) {
	of := func(name alerts.QuantityName) string {
		return ` FROM "quantity" WHERE ` + inRange + ` AND "quantity" = '` + string(name) + `'`
	}
	const bySubject = byTime + `, "subject"`
	board.
		WithPanel(trend("Cable tension", "From each cable's modes. Empty without [structure.cables].", "suffix: kN", "$tag_subject",
			`SELECT mean("value")`+of(alerts.Tension)+bySubject).Span(8)).
		WithPanel(trend("Tilt", "Each horizontal axis against gravity, as measured: a sensor's offset moves with its temperature.", "degree", "$tag_subject",
			`SELECT mean("value")`+of(alerts.Tilt)+bySubject).Span(8)).
		WithPanel(trend("Comfort", "The peak acceleration in the band that people feel.", "accMS2", "$tag_subject",
			`SELECT max("value")`+of(alerts.Comfort)+bySubject).Span(8).Min(0)).
		WithPanel(rows("Storey drift", "Each storey's largest drift in an event of the time range. The upper bound is two standard deviations more. Residual drift cannot be seen.",
			`SELECT max("value") AS "drift %", "sd" AS "± %"`+of(alerts.StoreyDrift)+` GROUP BY "subject"`).Span(8).Decimals(2).NoValue("No event")).
		WithPanel(rows("Peak acceleration", "Each channel's largest in an event of the time range.",
			`SELECT max("value") AS "m/s²"`+of(alerts.PeakAcceleration)+` GROUP BY "subject"`).Span(8).NoValue("No event")).
		WithPanel(rows("Peak displacement", "Each channel's largest in an event of the time range.",
			`SELECT max("value") AS "m"`+of(alerts.PeakDisplacement)+` GROUP BY "subject"`).Span(8).NoValue("No event"))
}

func addEachMode(board *boardBuilder) {
	const band = " The band holds nearly all single estimates of the sound structure, and appears once there is a baseline."
	percentOf := func(field string) string { return `100 * (mean("` + field + `") / mean("expected_hz") - 1)` }
	board.
		WithPanel(banded(trend("$mode: frequency", "Measured and expected."+band, "suffix: Hz", "$col",
			`SELECT mean("frequency_hz") AS "measured", mean("expected_hz") AS "expected", mean("expected_low_hz") AS "low", mean("expected_high_hz") AS "high"`+fromModes+byTime))).
		WithPanel(banded(trend("$mode: drift", "The measured frequency against the expected one."+band, "percent", "$col",
			`SELECT mean("drift_percent") AS "measured", `+percentOf("expected_low_hz")+` AS "low", `+percentOf("expected_high_hz")+` AS "high"`+fromModes+byTime))).
		WithPanel(xychart.NewPanelBuilder().Title("$mode: frequency against temperature").
			Description("Weather moves a mode along one curve. Damage starts a second one below it.").Span(8).Height(8).
			Datasource(source()).Interval("1m").
			WithTarget(influxQL(`SELECT mean("temperature_c") AS "°C", mean("frequency_hz") AS "Hz"`+fromModes+byTime+` fill(none)`, "table", "")).
			Mapping(xychart.SeriesMappingAuto).Series([]cog.Builder[xychart.XYSeriesConfig]{xychart.NewXYSeriesConfigBuilder()}).
			Show(xychart.XYShowModePoints).Legend(legend().ShowLegend(false)).
			Tooltip(common.NewVizTooltipOptionsBuilder().Mode(common.TooltipDisplayModeSingle)))
}

// banded shades the space between the series "low" and "high".
func banded(panel *timeseries.PanelBuilder) *timeseries.PanelBuilder {
	edge := settings(fixedColor("green"), setting("custom.lineWidth", 0), setting("custom.showPoints", common.VisibilityModeNever))
	return panel.Span(8).Decimals(3).
		OverrideByName("measured", settings(fixedColor("blue"))).
		OverrideByName("expected", settings(fixedColor("green"))).
		OverrideByName("low", edge).
		OverrideByName("high", append(edge, setting("custom.fillBelowTo", "low"), setting("custom.fillOpacity", 15)))
}

func addSensors(board *boardBuilder) {
	board.
		WithPanel(rows("Channel health", "Each channel in the latest window of the time range. A faulty one is left out of identification.",
			`SELECT last("status") AS "status", "rms", "missing_ratio" AS "missing"`+fromChannels+` GROUP BY "channel"`).
			OverrideByName("missing", settings(setting("unit", "percentunit")))).
		WithPanel(trend("Vibration level", "The RMS of each channel, in its own unit.", "sci", "$tag_channel", `SELECT mean("rms")`+fromChannels+byChannel).
			ScaleDistribution(common.NewScaleDistributionConfigBuilder().Type(common.ScaleDistributionLog).Log(10))).
		WithPanel(trend("Peak vibration", "The largest sample of each channel, without its offset. It is what amplitude_limit applies to.", "sci", "$tag_channel",
			`SELECT max("peak")`+fromChannels+byChannel).Min(0)).
		WithPanel(trend("Missing samples", "The share of each window that a channel lacks.", "percentunit", "$tag_channel",
			`SELECT max("missing_ratio")`+fromChannels+byChannel).Min(0)).
		WithPanel(trend("Harmonics", "Lines that a machine or the mains forces on the structure, numbered by rising frequency. They are not modes.", "suffix: Hz", "$tag_harmonic",
			`SELECT median("frequency_hz") FROM "harmonic" WHERE `+inRange+byTime+`, "harmonic"`).
			DrawStyle(common.GraphDrawStylePoints).NoValue("None found").Span(24))
}
