package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/identify"
	"modald/internal/base/units"
	"modald/internal/plot"
	"modald/internal/record"
)

func backtestCommand() *cobra.Command {
	b := &backtest{Alarms: []alerts.Alarm{}}
	cmd := &cobra.Command{
		Use:   "backtest FILE --learn-until TIME",
		Short: "Show the alarms that a history of frequencies would have raised",
		Long: "Runs a history through the daemon's own alarm code, row by row in order of time.\n\n" +
			"FILE has a time column, any number of temperature columns, and one column of Hz for each\n" +
			"mode; an empty cell is a mode not seen. Name other measured causes, such as a water level,\n" +
			"with --conditions. A file with one estimate a line is tracked first. '-' reads standard input.",
		Example: "  modald backtest history.csv --learn-until 2025-01-01 --plot history.png",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return b.test(cmd, args[0]) },
	}
	b.file = addHistoryFlags(cmd)
	b.file.addWeatherFlags()
	flags := cmd.Flags()
	parsedVar(cmd, &b.config.LearnUntil, "learn-until", "arm drift alarms from this `TIME` on, such as 2025-01-01T00:00:00Z (required)", units.ParseTime)
	flags.StringSliceVar(&b.file.options.Conditions, "conditions", nil, "the `COLUMNS` that are measured causes and not modes, such as a water level or the wind's speed")
	flags.Bool("json", false, "print the alarms as JSON")
	flags.StringVar(&b.plotPath, "plot", "", "draw measured against expected, with the alarms, to this .png `FILE`")
	flags.Float64Var(&b.config.LimitPercent, "limit-percent", 0, "also raise an alarm when a mode is this many `PERCENT` from its baseline")
	durationVar(cmd, &b.config.Window, "window", 10*time.Minute, "the `LENGTH` of the windows that the rows came from; it matters only if they overlap")
	flags.StringVar(&b.config.Structure, "structure", "", "the structure's `NAME` in the alarms (default: the file's)")
	return cmd
}

// settle checks the flags, and completes the config.
func (b *backtest) settle(path string) error {
	config, options, learnUntil := &b.config, b.file.options, flagText(b.file.cmd, "learn-until")
	switch {
	case learnUntil == "":
		return usagef("--learn-until is required: give the time up to which the structure was sound, such as 2025-01-01")
	case !(config.LimitPercent >= 0 && config.LimitPercent < 100):
		return usagef("--limit-percent must be from 0 to 100, not %v", config.LimitPercent)
	case len(options.Conditions) > alerts.MaxConditions:
		return usagef("--conditions names %d columns; choose at most %d", len(options.Conditions), alerts.MaxConditions)
	case config.Window < time.Second:
		return usagef("--window must be at least 1s, not %v", config.Window)
	case b.plotPath != "" && !strings.EqualFold(filepath.Ext(b.plotPath), ".png"):
		return usagef("--plot writes a PNG file; end its name in .png")
	}
	if stamp, _ := units.ParseStamp([]byte(strings.TrimSpace(learnUntil))); !stamp.Zoned && options.Zone != nil {
		config.LearnUntil, _ = record.InZone(config.LearnUntil, options.Zone)
	}
	if config.Structure == "" {
		if config.Structure, _, _ = strings.Cut(filepath.Base(path), "."); path == "-" || config.Structure == "" {
			config.Structure = "history"
		}
	}
	return nil
}

func (b *backtest) test(cmd *cobra.Command, path string) (err error) {
	if err := b.settle(path); err != nil {
		return err
	}
	if b.history, err = readFile(b.file, path, record.ReadHistory); err != nil {
		return err
	}
	printNotes(cmd, "note:", b.history.Notices...)
	if len(b.history.Modes) > alerts.MaxModes {
		return fmt.Errorf("%s has %d columns of frequencies; choose at most %d with --channels", path, len(b.history.Modes), alerts.MaxModes)
	}
	if err := b.run(cmd.Context()); err != nil {
		return err
	}
	printNotes(cmd, "note:", b.notices()...)
	if err := present(cmd, b, printBacktest); err != nil || b.plotPath == "" {
		return err
	}
	return b.plot.Write(b.plotPath, b.config.Structure, b.Baseline, b.Alarms, b.columns())
}

// backtest is one run over a history. Its exported fields are the JSON output.
type backtest struct {
	Alarms []alerts.Alarm `json:"alarms"`
	Rows   int            `json:"rows"`
	// OutOfOrder rows were put in their place, and Repeated ones left out.
	OutOfOrder int `json:"rows_out_of_order"`
	Repeated   int `json:"rows_repeated"`
	// Unresolved drift alarms were left out, as no larger than the steps in which the file's values move.
	Unresolved int             `json:"alarms_unresolved,omitempty"`
	Baseline   alerts.Baseline `json:"baseline"`

	history  *record.History
	config   alerts.Config
	file     *fileFlags
	plotPath string
	plot     plot.History
}

// leastLearntRows is the fewest rows that can make a baseline.
const leastLearntRows = 10

func (b *backtest) run(ctx context.Context) error {
	rows := b.sortedRows()
	if learnt, _ := slices.BinarySearchFunc(rows, b.config.LearnUntil, func(r record.HistoryRow, t time.Time) int { return r.Time.Compare(t) }); learnt < leastLearntRows {
		if len(rows) <= leastLearntRows {
			return fmt.Errorf("the history has only %d rows; a baseline needs at least %d, and rows after them to test", len(rows), leastLearntRows)
		}
		return fmt.Errorf("only %d rows lie before --learn-until, and a baseline needs at least %d; the history runs from %s to %s, so choose a later time",
			learnt, leastLearntRows, backtestTime(rows[0].Time), backtestTime(rows[len(rows)-1].Time))
	}
	monitor := alerts.NewMonitor(b.config)
	indices, unresolved := map[string]int{}, map[string]bool{}
	for _, row := range rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		thermometers, conditions := namedReadings(b.history.Thermometers, row.Celsius), namedReadings(b.history.Conditions, row.Conditions)
		report := b.observe(monitor, row, thermometers, conditions)
		for _, change := range report.Changes {
			if change.Transition == alerts.WasOpened {
				indices[change.Alarm.ID], unresolved[change.Alarm.ID] = len(b.Alarms), true
				b.Alarms = append(b.Alarms, change.Alarm)
			}
			b.Alarms[indices[change.Alarm.ID]] = change.Alarm
			unresolved[change.Alarm.ID] = unresolved[change.Alarm.ID] && b.withinResolution(change.Alarm)
		}
		if b.plotPath != "" {
			b.plot.Add(row.Time, report.Modes, thermometers, conditions)
		}
	}
	raised := len(b.Alarms)
	b.Alarms = slices.DeleteFunc(b.Alarms, func(a alerts.Alarm) bool { return a.Kind == alerts.KindDrift && unresolved[a.ID] })
	b.Unresolved, b.Baseline = raised-len(b.Alarms), monitor.Baseline()
	return nil
}

// withinResolution reports whether no mode of an alarm has moved by more than its column's own step.
func (b *backtest) withinResolution(alarm alerts.Alarm) bool {
	return len(alarm.Modes) > 0 && !slices.ContainsFunc(alarm.Modes, func(mode alerts.ModeChange) bool {
		column, _ := strconv.Atoi(strings.TrimPrefix(mode.ID, "m")) // Ids count the columns from 1.
		return column < 1 || column > len(b.history.StepHz) || math.Abs(mode.MeasuredHz-mode.ExpectedHz) > 1.1*b.history.StepHz[column-1]
	})
}

// sortedRows puts the history's rows in order of time, and keeps the first of those that share one.
func (b *backtest) sortedRows() []record.HistoryRow {
	rows := b.history.Rows
	b.Rows = len(rows)
	for i := 1; i < len(rows); i++ {
		if rows[i].Time.Before(rows[i-1].Time) {
			b.OutOfOrder++
		}
	}
	slices.SortStableFunc(rows, func(a, b record.HistoryRow) int { return a.Time.Compare(b.Time) })
	b.history.Rows = slices.CompactFunc(rows, func(a, b record.HistoryRow) bool { return a.Time.Equal(b.Time) })
	b.Repeated = b.Rows - len(b.history.Rows)
	return b.history.Rows
}

// namedReadings returns the values that are not missing.
func namedReadings(names []string, values []float64) (readings []alerts.Reading) {
	for i, value := range values {
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			readings = append(readings, alerts.Reading{Name: names[i], Value: value})
		}
	}
	return readings
}

func (b *backtest) observe(monitor *alerts.Monitor, row record.HistoryRow, thermometers, conditions []alerts.Reading) alerts.Report {
	if b.history.Modes != nil {
		return monitor.ObserveRow(alerts.Row{Time: row.Time, FrequencyHz: row.FrequencyHz, Thermometers: thermometers, Conditions: conditions})
	}
	modes := make([]identify.Mode, len(row.FrequencyHz))
	for i, hz := range row.FrequencyHz {
		modes[i].FrequencyHz = hz
	}
	return monitor.Observe(alerts.Observation{Time: row.Time, Modes: modes, Thermometers: thermometers, Conditions: conditions})
}

func (b *backtest) notices() []string {
	var notices []string
	if b.OutOfOrder > 0 {
		notices = append(notices, fmt.Sprintf("rows out of order, now put in order of time: %d", b.OutOfOrder))
	}
	if b.Repeated > 0 {
		notices = append(notices, fmt.Sprintf("rows left out for repeating an earlier row's time: %d", b.Repeated))
	}
	if b.Unresolved > 0 {
		notices = append(notices, fmt.Sprintf("left out %d drift alarms for changes of one step or less, which the steps alone can cause; damage that small is not ruled out", b.Unresolved))
	}
	if !b.Baseline.Armed {
		notices = append(notices, "the history ends before --learn-until, so drift alarms were never armed; choose an earlier time")
	}
	if b.history.HasTemperature && b.Baseline.Temperature == nil {
		notices = append(notices, "the temperature column has no plausible reading in °C, and was not used")
	}
	return notices
}

func backtestTime(t time.Time) string { return t.UTC().Format("2006-01-02 15:04") }

// columns returns the names of the columns that the modes came from, by id.
func (b *backtest) columns() map[string]string {
	names := map[string]string{}
	for i, name := range b.history.Modes {
		names[fmt.Sprint("m", i+1)] = name
	}
	return names
}

func printBacktest(w io.Writer, b *backtest) {
	rows, columns := b.history.Rows, b.columns()
	fmt.Fprintf(w, "%d rows from %s to %s UTC, learnt until %s.\n\n", b.Rows,
		backtestTime(rows[0].Time), backtestTime(rows[len(rows)-1].Time), backtestTime(b.config.LearnUntil))
	fmt.Fprintln(w, "mode\tcolumn\texpected Hz\tseen\tscatter\tper °C\tsmallest detectable drop")
	for _, mode := range b.Baseline.Modes {
		slope, detectable := "-", "-"
		if b.Baseline.Temperature != nil {
			slope = fmt.Sprintf("%+.3f%%", mode.PercentPerC)
		}
		if mode.DetectablePercent > 0 {
			detectable = fmt.Sprintf("%.2f%%", mode.DetectablePercent)
		}
		fmt.Fprintf(w, "%s\t%s\t%.4g\t%.0f%%\t%.2f%%\t%s\t%s\n", mode.ID, cmp.Or(columns[mode.ID], "-"), mode.FrequencyHz,
			100*mode.SeenRatio, mode.ScatterPercent, slope, detectable)
	}
	if len(b.Alarms) == 0 {
		fmt.Fprintln(w, "\nNo alarms.")
		return
	}
	fmt.Fprintln(w, "\nstart\tend\tkind\tseverity\tmessage")
	for _, a := range b.Alarms {
		end := "still open"
		if a.End != nil {
			end = backtestTime(*a.End)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", backtestTime(a.Start), end, a.Kind, a.Severity, a.Message)
	}
}
