package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/table"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

const (
	// ofStructure matches by a regular expression because that is the one
	// format in which Grafana escapes every character that a name can hold.
	ofStructure = `"structure" =~ /^${structure:regex}$/`
	inRange     = ofStructure + ` AND $timeFilter`
	byTime      = ` GROUP BY time($__interval)`

	// usualRange is within what InfluxDB 3 Core queries by default: 432 files of ten minutes.
	usualRange = "now-2d"
	// fileLimitNote describes a panel that looks back without limit.
	fileLimitNote = " If InfluxDB 3 Core refuses this query, raise its --query-file-limit."

	// longestLineMs is the longest gap that a line is drawn across, so that silence shows.
	longestLineMs = 3600e3
)

//lint:file-ignore SA1019 Only the latest Grafana reads the dashboard format that replaces this one.

type boardBuilder = dashboard.DashboardBuilder

func source() common.DataSourceRef {
	return common.DataSourceRef{Type: new("influxdb"), Uid: new("${datasource}")}
}

func newDashboard(uid, title, description string) *boardBuilder {
	return dashboard.NewDashboardBuilder(title).Uid(uid).Description(description).Tags([]string{"modald"}).
		Time(usualRange, "now").Refresh("1m").Tooltip(dashboard.DashboardCursorSyncCrosshair).
		Link(dashboard.NewDashboardLinkBuilder("modald").Type(dashboard.DashboardLinkTypeDashboards).Tags([]string{"modald"}).KeepTime(true)).
		WithVariable(dashboard.NewDatasourceVariableBuilder("datasource").Label("Data source").Type("influxdb"))
}

// variable offers the values of a tag. Its query needs a time filter, without which InfluxDB 3 looks back one day.
func variable(name, label, query string) *dashboard.QueryVariableBuilder {
	return dashboard.NewQueryVariableBuilder(name).Label(label).Datasource(source()).Query(dashboard.StringOrMap{String: &query}).Definition(query).
		Refresh(dashboard.VariableRefreshOnTimeRangeChanged).Sort(dashboard.VariableSortNaturalAsc)
}

func structureVariable() *dashboard.QueryVariableBuilder {
	// A structure that was never heard has alarms and nothing else.
	return variable("structure", "Structure", `SHOW TAG VALUES FROM "identification", "alarm" WITH KEY = "structure" WHERE $timeFilter`)
}

// all lets a variable take several values, and starts it with every one.
// "All" matches any name, not only those on offer, or a dead gateway would drop out of it.
func all(v *dashboard.QueryVariableBuilder) *dashboard.QueryVariableBuilder {
	return v.Multi(true).IncludeAll(true).AllValue(".*").Current(dashboard.VariableOption{
		Text: dashboard.StringOrArrayOfString{String: new("All")}, Value: dashboard.StringOrArrayOfString{String: new("$__all")}})
}

// influxQL is a raw query. The SDK has no type for those of the InfluxDB data source.
func influxQL(query, format, alias string) *variants.UnknownDataqueryBuilder {
	return variants.NewUnknownDataqueryBuilderFromObject(variants.UnknownDataquery{
		"refId": "A", "datasource": source(), "rawQuery": true, "query": query, "resultFormat": format, "alias": alias})
}

func alarmAnnotations() *dashboard.AnnotationQueryBuilder {
	return dashboard.NewAnnotationQueryBuilder().Name("Alarms").Datasource(source()).Enable(true).IconColor("red").
		Target(variants.NewUnknownDataqueryBuilderFromObject(variants.UnknownDataquery{
			"refId": "Anno", "rawQuery": true, "fromAnnotations": true,
			"query":       `SELECT "transition", "message", "severity" FROM "alarm" WHERE ` + inRange,
			"titleColumn": "transition", "textColumn": "message", "tagsColumn": "severity",
		}))
}

func legend() *common.VizLegendOptionsBuilder {
	return common.NewVizLegendOptionsBuilder().ShowLegend(true).DisplayMode(common.LegendDisplayModeList).Placement(common.LegendPlacementBottom)
}

// trend draws the series of a query, each named by the alias.
func trend(title, description, unit, alias, query string) *timeseries.PanelBuilder {
	return timeseries.NewPanelBuilder().Title(title).Description(description).Unit(unit).Span(12).Height(8).
		Datasource(source()).Interval("1m").WithTarget(influxQL(query, "time_series", alias)).
		SpanNulls(common.BoolOrFloat64{Float64: new(longestLineMs)}).Legend(legend()).
		Tooltip(common.NewVizTooltipOptionsBuilder().Mode(common.TooltipDisplayModeMulti))
}

func rows(title, description, query string) *table.PanelBuilder {
	return table.NewPanelBuilder().Title(title).Description(description).Span(12).Height(8).
		Datasource(source()).WithTarget(influxQL(query, "table", ""))
}

// setting is one property of a field's display. Grafana gives each its own type.
func setting(id string, value any) dashboard.DynamicConfigValue {
	return dashboard.DynamicConfigValue{Id: id, Value: value}
}

func settings(each ...dashboard.DynamicConfigValue) []dashboard.DynamicConfigValue { return each }

func fixedColor(name string) dashboard.DynamicConfigValue {
	return setting("color", dashboard.FieldColor{Mode: dashboard.FieldColorModeIdFixed, FixedColor: &name})
}

func sortBy(column string, descending bool) *common.TableSortByFieldStateBuilder {
	return common.NewTableSortByFieldStateBuilder().DisplayName(column).Desc(descending)
}

// levels names and colours an alarm's level, so that colour is never the only sign.
func levels(zero string) []dashboard.ValueMapping {
	result := func(text, color string) dashboard.ValueMappingResult {
		return dashboard.ValueMappingResult{Text: &text, Color: &color}
	}
	return []dashboard.ValueMapping{{ValueMap: &dashboard.ValueMap{Type: dashboard.MappingTypeValueToText, Options: map[string]dashboard.ValueMappingResult{
		"0": result(zero, "green"), "1": result("info", "blue"), "2": result("warning", "orange"), "3": result("critical", "red"),
	}}}}
}

func alarmTable(title, description, query string) *table.PanelBuilder {
	return rows(title, description, query).Span(24).
		OverrideByName("level", settings(setting("mappings", levels("closed")), setting("custom.cellOptions", map[string]string{"type": "color-text"}))).
		OverrideByRegexp("^(Time|structure|kind|level|state|transition|id)$", settings(setting("custom.width", 160)))
}

// openAlarms has no time filter, since an alarm may have been open for longer than the range shown.
func openAlarms() *table.PanelBuilder {
	return alarmTable("Open alarms", "Every alarm that is not closed, whatever the time range. The time is that of its latest change."+fileLimitNote,
		`SELECT "level", "state", "message", "advice", "id" FROM (SELECT last("level") AS "level", "state", "message", "advice", "id" FROM "alarm" WHERE `+ofStructure+
			` GROUP BY "structure", "kind", "incident") WHERE "level" > 0 GROUP BY "structure", "kind"`).
		NoValue("No open alarm").Height(6)
}

// lastHeard has no time filter either, so that a silent structure stays in view.
func lastHeard() *table.PanelBuilder {
	return rows("Latest result", "When each structure last gave a result, and how many modes it had. A gateway that is down raises no alarm of its own, so look here."+fileLimitNote,
		`SELECT last("modes") AS "modes" FROM "identification" WHERE `+ofStructure+` GROUP BY "structure"`).
		OverrideByName("Time", settings(setting("unit", "dateTimeFromNow")))
}
