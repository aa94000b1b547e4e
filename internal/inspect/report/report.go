// Package report writes one self-contained HTML page about a structure, for its owner.
package report

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/inspect/locate"
	"modald/internal/store"
)

// Request says what to report on.
type Request struct {
	// Structure is the present state, with its condition.
	Structure api.Structure
	// The period starts at From or, if that is zero, lasts Length. It ends at To, where zero means the present.
	From, To time.Time
	Length   time.Duration
	// Now is the wall clock's time. Its zone is that of every time on the page.
	Now     time.Time
	Version string
}

// page is what the template shows.
type page struct {
	Request
	// Present tells that the period runs up to now, Began that it was cut to when monitoring
	// began, and Stale that it was moved back to the latest result, for want of any since.
	Present, Began, Stale bool
	// Silent tells that nothing was being heard at its end.
	Silent bool

	Verdict verdict
	survey
	Incidents []incident
	// MoreIncidents tells that the oldest were left out.
	MoreIncidents bool
	pictures
}

// Write reads the period from the store and writes the page. It writes nothing if the store fails or ctx ends.
func Write(ctx context.Context, w io.Writer, st *store.Store, request Request) error {
	p := &page{Request: request}
	if err := p.choosePeriod(st); err != nil {
		return err
	}
	// An alarm belongs to the period if it was open in it, or dates its change in it. Without a result since, all do.
	known, err := st.Alarms(store.AlarmFilter{Structure: p.Structure.Name, Span: store.Span{From: p.From}})
	if err != nil {
		return err
	}
	var alarms, later []alerts.Alarm
	for _, a := range known {
		if p.Present || !cmp.Or(a.Since, a.Start).After(p.To) || !a.Start.After(p.To) {
			alarms = append(alarms, a)
		} else {
			later = append(later, a)
		}
	}
	if err := p.surveyResults(ctx, st, alarms); err != nil {
		return err
	}
	if p.Incidents, p.MoreIncidents, err = readIncidents(st, p.Structure, alarms); err != nil {
		return err
	}
	if err := p.drawTrends(st, alarms); err != nil {
		return err
	}
	p.drawStructure()
	p.Verdict = p.conclude(alarms, later)
	return p.render(w)
}

// choosePeriod ends the period now, so that a gateway that has heard nothing for a week does not look well.
// Now is by the samples' clock, which during a replay is far from the wall's.
func (p *page) choosePeriod(st *store.Store) error {
	s := p.Structure
	latest, err := st.Latest(s.Name)
	if err != nil {
		return err
	}
	if p.Present = p.To.IsZero(); p.Present {
		p.To = p.Now
		if !s.LastData.IsZero() && !s.LastSample.IsZero() {
			p.To = s.LastSample.Add(p.Now.Sub(s.LastData))
		}
		if latest != nil {
			if p.Stale = p.From.IsZero() && latest.Result.Time.Before(p.To.Add(-p.Length)); p.Stale || latest.Result.Time.After(p.To) {
				p.To = latest.Result.Time
			}
		}
	}
	if p.From = cmp.Or(p.From, p.To.Add(-p.Length)); !p.From.Before(p.To) {
		return ErrNoPeriod
	}
	_, began, err := st.Beginnings(s.Name)
	if first := began.Add(-max(time.Second, units.Seconds(s.WindowSeconds))); first.After(p.From) && !began.After(p.To) {
		p.From, p.Began = first, true
	}
	return err
}

// ErrNoPeriod is returned for a period that starts after its end.
var ErrNoPeriod = errors.New("the period starts after the latest samples; choose an earlier start")

//go:embed report.html
var layout string

func (p *page) render(w io.Writer) error {
	t, err := template.New("report").Funcs(template.FuncMap{
		"minute": p.minute, "spoken": units.Spoken, "share": share, "capital": capital,
		"caveat": func() string { return locate.Caveat },
		"signed": signed, "exactly": func(d time.Duration) string {
			return fmt.Sprintf("%d h %d min", d/time.Hour, (d%time.Hour+time.Minute-1)/time.Minute)
		}, "join": strings.Join,
	}).Parse(layout)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

func (p *page) minute(t time.Time) string { return t.In(p.Now.Location()).Format("2 Jan 2006, 15:04") }

func signed(percent float64) string {
	return strings.Replace(fmt.Sprintf("%+.2f%%", percent), "-", "−", 1)
}

// share never rounds a part up to the whole, nor down to nothing.
func share(ratio float64) string {
	switch {
	case ratio >= 1:
		return "100%"
	case ratio <= 0:
		return "0%"
	}
	return fmt.Sprintf("%.1f%%", min(99.9, max(0.1, 100*ratio)))
}

func capital(text string) string {
	if text == "" || text[0] > 'z' {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

// modeName is a mode's id, with its label if it has one.
func (p *page) modeName(id string) string {
	if i := slices.IndexFunc(p.Modes, func(m *mode) bool { return m.ID == id }); i >= 0 && p.Modes[i].Label != "" {
		return id + ", " + p.Modes[i].Label
	}
	return id
}
