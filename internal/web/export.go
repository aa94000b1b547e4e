package web

import (
	"cmp"
	"encoding/csv"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/store"
	"modald/sink"
)

// sheet is a CSV table of one structure's history. Its Writer keeps its first error.
type sheet struct {
	*csv.Writer
	store     *store.Store
	structure string
	span      store.Span
}

func (h *handlers) export(out *download, r *http.Request) error {
	table := cmp.Or(r.URL.Query().Get("table"), "modes")
	write := map[string]func(sheet) error{
		"modes": sheet.modes, "frequencies": sheet.frequencies, "shapes": sheet.shapes, "channels": sheet.channels,
		"quantities": sheet.quantities, "alarms": sheet.alarms, "log": sheet.log, "gaps": sheet.gaps, "undelivered": sheet.undelivered,
	}[table]
	if write == nil {
		return badRequest("there is no table %q; choose one of %s", table, strings.Join(api.Tables, ", "))
	}
	structure, span, err := h.selection(r, table == "alarms" || table == "log" || table == "undelivered")
	if err != nil {
		return err
	}
	s := sheet{csv.NewWriter(out.named(cmp.Or(structure.Name, "modald") + "-" + table + ".csv")), h.store, structure.Name, span}
	if err := write(s); err != nil {
		return err
	}
	s.Flush()
	return s.Error()
}

// row writes a line of these cells, which texts, numbers and times spell.
func (s sheet) row(cells ...[]string) { s.Write(slices.Concat(cells...)) }

// eachResult has rows write those of each result, until the client has gone.
func (s sheet) eachResult(rows func(sink.Result)) error {
	return s.store.Results(s.structure, s.span, func(r sink.Result) error {
		rows(r)
		return s.Error()
	})
}

func (s sheet) modes() error {
	s.row(texts("time", "structure", "mode", "frequency_hz", "frequency_sd_hz", "damping_ratio", "damping_sd",
		"temperature_c", "expected_hz", "low_hz", "high_hz", "drift_percent", "mac", "confirmed"))
	return s.eachResult(func(r sink.Result) {
		for _, m := range r.Modes {
			expected := make([]string, 5)
			if e := m.Expected; e != nil {
				expected = numbers(e.FrequencyHz, e.LowHz, e.HighHz, e.DriftPercent, e.MAC)
			}
			s.row(times(r.Time), texts(r.Structure, m.ID), numbers(m.FrequencyHz, m.FrequencySDHz, m.DampingRatio, m.DampingSD),
				temperatureCell(r), expected, texts(strconv.FormatBool(m.Confirmed)))
		}
	})
}

// frequencies reads the span twice, first to learn its columns.
func (s sheet) frequencies() error {
	seen, conditions, hasTemperature := map[string]bool{}, map[string]bool{}, false
	err := s.eachResult(func(r sink.Result) {
		hasTemperature = hasTemperature || r.TemperatureC != nil
		for _, m := range r.Modes {
			seen[m.ID] = true
		}
		for _, c := range r.Conditions {
			conditions[c.Name] = true
		}
	})
	if err != nil {
		return err
	}
	ids := slices.SortedFunc(maps.Keys(seen), func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	names, header := slices.Sorted(maps.Keys(conditions)), texts("time")
	if hasTemperature {
		header = append(header, "temperature")
	}
	s.row(header, ids, texts(names...))
	return s.eachResult(func(r sink.Result) {
		cells := make([]string, len(ids)+len(names))
		for _, c := range r.Conditions {
			if i := slices.Index(names, c.Name); i >= 0 {
				cells[len(ids)+i] = numbers(c.Value)[0]
			}
		}
		for _, m := range r.Modes {
			if i := slices.Index(ids, m.ID); i >= 0 {
				cells[i] = numbers(m.FrequencyHz)[0]
			}
		}
		s.row(append(times(r.Time), temperatureCell(r)...)[:len(header)], cells)
	})
}

func (s sheet) shapes() error {
	s.row(texts("time", "structure", "mode", "channel", "value"))
	return s.eachResult(func(r sink.Result) {
		for _, m := range r.Modes {
			for i := range min(len(m.Shape), len(r.Channels)) {
				s.row(times(r.Time), texts(r.Structure, m.ID, r.Channels[i].Name), numbers(m.Shape[i]))
			}
		}
	})
}

func (s sheet) channels() error {
	s.row(texts("time", "structure", "channel", "fault", "rms", "missing_ratio", "peak"))
	return s.eachResult(func(r sink.Result) {
		for _, c := range r.Channels {
			peak := texts("") // where it is not known
			if c.Peak > 0 {
				peak = numbers(c.Peak)
			}
			s.row(times(r.Time), texts(r.Structure, c.Name, c.Fault), numbers(c.RMS, c.MissingRatio), peak)
		}
	})
}

func (s sheet) quantities() error {
	s.row(texts("time", "structure", "quantity", "subject", "value", "sd"))
	return s.eachResult(func(r sink.Result) {
		for _, q := range r.Quantities {
			s.row(times(r.Time), texts(r.Structure, string(q.Name), q.Subject), numbers(q.Value, q.SD))
		}
	})
}

func (s sheet) alarms() error {
	s.row(texts("id", "structure", "kind", "severity", "state", "message", "start", "end",
		"acknowledged", "acknowledged_by", "comment", "file", "healthy_file", "advice", "revision", "history"))
	alarms, err := s.store.Alarms(store.AlarmFilter{Structure: s.structure, Span: s.span})
	for _, a := range slices.Backward(alarms) {
		end, ack := cmp.Or(a.End, new(time.Time)), cmp.Or(a.Acknowledgement, &alerts.Acknowledgement{})
		steps, unread := api.History(s.store, a.ID)
		var history []string
		for _, step := range steps {
			history = append(history, step.Time.UTC().Format(time.RFC3339)+" "+step.String())
		}
		s.row(texts(a.ID, a.Structure, string(a.Kind), string(a.Severity), string(a.State), a.Message), times(a.Start, *end, ack.Time),
			texts(ack.By, ack.Comment, a.File, a.HealthyFile, a.Advice, strconv.Itoa(a.Revision), strings.Join(history, " | ")))
		err = cmp.Or(err, unread)
	}
	return err
}

func (s sheet) log() error {
	s.row(texts("time", "by", "action", "structure", "alarm", "detail", "comment", "signed"))
	actions, err := s.store.Actions(store.ActionFilter{Structure: s.structure, Span: s.span})
	for _, a := range slices.Backward(actions) {
		s.row(times(a.Time), texts(a.By, a.Action, a.Structure, a.Alarm, a.Detail, a.Comment, a.Signed))
	}
	return err
}

func (s sheet) gaps() error {
	s.row(texts("structure", "start", "end", "cause"))
	gaps, err := s.store.Gaps(s.structure, s.span)
	for _, gap := range gaps {
		s.row(texts(gap.Structure), times(gap.Start, gap.End), texts(gap.Cause))
	}
	return err
}

// undelivered lists what a destination has refused for good, of whichever structure.
func (s sheet) undelivered() error {
	s.row(texts("time", "destination", "reason", "text"))
	refusals, err := s.store.Refused()
	for _, r := range refusals {
		s.row(times(r.Time), texts(r.Destination, r.Reason, r.Text))
	}
	return err
}

// formula matches what a spreadsheet would run. Where the comma is decimal, spreadsheets
// split at semicolons or tabs whatever the quotes say, so those may start a cell too.
var formula = regexp.MustCompile(`((?:^|[;\t\r\n])[ "]*)([=+@-])`)

// texts keeps each from being run as a formula, by an apostrophe before it.
func texts(values ...string) (cells []string) {
	for _, v := range values {
		cells = append(cells, formula.ReplaceAllString(string([]rune(v)), "$1'$2")) // []rune mends invalid UTF-8
	}
	return cells
}

func numbers(values ...float64) (cells []string) {
	for _, v := range values {
		cells = append(cells, strconv.FormatFloat(v, 'g', 7, 64))
	}
	return cells
}

// times leaves the cell of a zero time empty.
func times(values ...time.Time) []string {
	cells := make([]string, len(values))
	for i, t := range values {
		if !t.IsZero() {
			cells[i] = t.UTC().Format(time.RFC3339Nano)
		}
	}
	return cells
}

func temperatureCell(r sink.Result) []string {
	if r.TemperatureC == nil {
		return []string{""}
	}
	return numbers(*r.TemperatureC)
}
