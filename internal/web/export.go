package web

import (
	"cmp"
	"encoding/csv"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/store"
	"modald/sink"
)

// sheet is a CSV table of one structure's history.
type sheet struct {
	*csv.Writer
	store     *store.Store
	structure string
	span      store.Span
}

func (h *handlers) export(w http.ResponseWriter, r *http.Request) error {
	table := cmp.Or(r.URL.Query().Get("table"), api.TableModes)
	write := map[string]func(sheet) error{
		api.TableModes: sheet.modes, api.TableFrequencies: sheet.frequencies, api.TableShapes: sheet.shapes,
		api.TableChannels: sheet.channels, api.TableQuantities: sheet.quantities, api.TableAlarms: sheet.alarms,
		api.TableLog: sheet.log, api.TableGaps: sheet.gaps, api.TableUndelivered: sheet.undelivered,
	}[table]
	if write == nil {
		return badRequest("there is no table %q; choose one of %s", table, strings.Join(api.Tables(), ", "))
	}
	structure, span, err := h.selection(r, table == api.TableAlarms || table == api.TableLog || table == api.TableUndelivered)
	if err != nil {
		return err
	}
	return serveFile(w, cmp.Or(structure.Name, "modald")+"-"+table+".csv", "text/csv; charset=utf-8", func(out io.Writer) error {
		s := sheet{csv.NewWriter(out), h.store, structure.Name, span}
		if err := write(s); err != nil {
			return err
		}
		s.Flush()
		return s.Error()
	})
}

// row writes a line of text.
func (s sheet) row(texts ...string) error { return s.Write(textCells(texts...)) }

// eachResult writes the header, and then the rows that each result gives.
func (s sheet) eachResult(header []string, rows func(sink.Result) [][]string) error {
	if err := s.Write(header); err != nil {
		return err
	}
	return s.store.Results(s.structure, s.span, func(r sink.Result) error {
		for _, cells := range rows(r) {
			if err := s.Write(append([]string{timeCell(r.Time)}, cells...)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s sheet) modes() error {
	header := []string{"time", "structure", "mode", "frequency_hz", "frequency_sd_hz", "damping_ratio", "damping_sd",
		"temperature_c", "expected_hz", "low_hz", "high_hz", "drift_percent", "mac", "confirmed"}
	return s.eachResult(header, func(r sink.Result) (rows [][]string) {
		for _, m := range r.Modes {
			expected := make([]string, 5)
			if e := m.Expected; e != nil {
				expected = numberCells(e.FrequencyHz, e.LowHz, e.HighHz, e.DriftPercent, e.MAC)
			}
			rows = append(rows, slices.Concat(textCells(r.Structure, m.ID),
				numberCells(m.FrequencyHz, m.FrequencySDHz, m.DampingRatio, m.DampingSD), temperatureCell(r), expected, []string{strconv.FormatBool(m.Confirmed)}))
		}
		return rows
	})
}

// frequencies reads the span twice, first to learn its columns.
func (s sheet) frequencies() error {
	seen, conditions, hasTemperature := map[string]bool{}, map[string]bool{}, false
	err := s.store.Results(s.structure, s.span, func(r sink.Result) error {
		hasTemperature = hasTemperature || r.TemperatureC != nil
		for _, m := range r.Modes {
			seen[m.ID] = true
		}
		for _, c := range r.Conditions {
			conditions[c.Name] = true
		}
		return nil
	})
	if err != nil {
		return err
	}
	ids := slices.SortedFunc(maps.Keys(seen), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	header := []string{"time"}
	if hasTemperature {
		header = append(header, "temperature")
	}
	names := slices.Sorted(maps.Keys(conditions))
	return s.eachResult(slices.Concat(header, ids, textCells(names...)), func(r sink.Result) [][]string {
		cells := make([]string, len(ids)+len(names))
		for _, c := range r.Conditions {
			if i := slices.Index(names, c.Name); i >= 0 {
				cells[len(ids)+i] = numberCells(c.Value)[0]
			}
		}
		for _, m := range r.Modes {
			if i := slices.Index(ids, m.ID); i >= 0 {
				cells[i] = numberCells(m.FrequencyHz)[0]
			}
		}
		if hasTemperature {
			cells = append(temperatureCell(r), cells...)
		}
		return [][]string{cells}
	})
}

func (s sheet) shapes() error {
	return s.eachResult([]string{"time", "structure", "mode", "channel", "value"}, func(r sink.Result) (rows [][]string) {
		for _, m := range r.Modes {
			for i := range min(len(m.Shape), len(r.Channels)) {
				rows = append(rows, append(textCells(r.Structure, m.ID, r.Channels[i].Name), numberCells(m.Shape[i])...))
			}
		}
		return rows
	})
}

func (s sheet) channels() error {
	return s.eachResult([]string{"time", "structure", "channel", "fault", "rms", "missing_ratio", "peak"}, func(r sink.Result) (rows [][]string) {
		for _, c := range r.Channels {
			peak := "" // where it is not known
			if c.Peak > 0 {
				peak = numberCells(c.Peak)[0]
			}
			rows = append(rows, slices.Concat(textCells(r.Structure, c.Name, c.Fault), numberCells(c.RMS, c.MissingRatio), []string{peak}))
		}
		return rows
	})
}

func (s sheet) quantities() error {
	return s.eachResult([]string{"time", "structure", "quantity", "subject", "value", "sd"}, func(r sink.Result) (rows [][]string) {
		for _, q := range r.Quantities {
			rows = append(rows, append(textCells(r.Structure, string(q.Name), q.Subject), numberCells(q.Value, q.SD)...))
		}
		return rows
	})
}

func (s sheet) alarms() error {
	alarms, err := s.store.Alarms(store.AlarmFilter{Structure: s.structure, Span: s.span})
	err = cmp.Or(err, s.row("id", "structure", "kind", "severity", "state", "message", "start", "end",
		"acknowledged", "acknowledged_by", "comment", "file", "healthy_file", "advice", "revision", "history"))
	for _, a := range slices.Backward(alarms) {
		end, ack := timeCell(*cmp.Or(a.End, new(time.Time))), cmp.Or(a.Acknowledgement, &alerts.Acknowledgement{})
		steps, unread := api.History(s.store, a.ID)
		var history []string
		for _, step := range steps {
			history = append(history, step.Time.UTC().Format(time.RFC3339)+" "+step.String())
		}
		err = cmp.Or(err, unread, s.row(a.ID, a.Structure, string(a.Kind), string(a.Severity), string(a.State), a.Message,
			timeCell(a.Start), end, timeCell(ack.Time), ack.By, ack.Comment, a.File, a.HealthyFile, a.Advice,
			strconv.Itoa(a.Revision), strings.Join(history, " | ")))
	}
	return err
}

func (s sheet) log() error {
	actions, err := s.store.Actions(store.ActionFilter{Structure: s.structure, Span: s.span})
	err = cmp.Or(err, s.row("time", "by", "action", "structure", "alarm", "detail", "comment", "signed"))
	for _, a := range slices.Backward(actions) {
		err = cmp.Or(err, s.row(timeCell(a.Time), a.By, a.Action, a.Structure, a.Alarm, a.Detail, a.Comment, a.Signed))
	}
	return err
}

func (s sheet) gaps() error {
	gaps, err := s.store.Gaps(s.structure, s.span)
	err = cmp.Or(err, s.row("structure", "start", "end", "cause"))
	for _, gap := range gaps {
		err = cmp.Or(err, s.row(gap.Structure, timeCell(gap.Start), timeCell(gap.End), gap.Cause))
	}
	return err
}

// undelivered lists what a destination has refused for good, of whichever structure.
func (s sheet) undelivered() error {
	refusals, err := s.store.Refused()
	err = cmp.Or(err, s.row("time", "destination", "reason", "text"))
	for _, r := range refusals {
		err = cmp.Or(err, s.row(timeCell(r.Time), r.Destination, r.Reason, r.Text))
	}
	return err
}

// textCells keeps a spreadsheet from running text as a formula, by an
// apostrophe before it. Where the comma is decimal, spreadsheets split at
// semicolons or tabs whatever the quotes say, so those may start a cell too.
func textCells(texts ...string) []string {
	cells := make([]string, len(texts))
	for i, text := range texts {
		var safe strings.Builder
		atStart := true
		for _, r := range text {
			if atStart && strings.ContainsRune("=+-@", r) {
				safe.WriteByte('\'')
			}
			safe.WriteRune(r)
			atStart = strings.ContainsRune(";\t\r\n", r) || atStart && (r == ' ' || r == '"')
		}
		cells[i] = safe.String()
	}
	return cells
}

func numberCells(values ...float64) (cells []string) {
	for _, v := range values {
		cells = append(cells, strconv.FormatFloat(v, 'g', 7, 64))
	}
	return cells
}

func temperatureCell(r sink.Result) []string {
	if r.TemperatureC == nil {
		return []string{""}
	}
	return numberCells(*r.TemperatureC)
}

func timeCell(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}
