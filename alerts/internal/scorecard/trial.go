package main

import (
	"math"
	"slices"
	"time"

	"modald/alerts"
	"modald/alerts/internal/history"
)

const day = history.Day

type site struct {
	name string
	history.Site
}

var sites = []site{
	{"plain", history.Site{Outages: true}},
	{"frost", history.Site{Frost: true}},
	{"frozen ground", history.Site{Ice: true}},
	{"masonry", history.Site{Masonry: true}},
	{"timber", history.Site{Timber: true}},
	{"wind", history.Site{Wind: true}},
	{"reservoir", history.Site{Water: true}},
	{"rough data", history.Site{Rough: true, Frost: true}},
}

type change struct {
	name string
	history.Damage
	// It is missed unless found within patience. With follow, its alarms are then watched for that long from its onset.
	patience, follow time.Duration
	// nights keeps only nine hours of rows in every three days.
	nights bool
}

var changes = []change{
	{name: "2% in one mode", Damage: history.Damage{Percent: 2}, patience: 7 * day},
	{name: "1% in one mode", Damage: history.Damage{Percent: 1}, patience: 7 * day},
	{name: "A rise of 5% in one mode", Damage: history.Damage{Percent: -5}, patience: 7 * day},
	{name: "3% in all modes", Damage: history.Damage{Percent: 3, Alike: true}, patience: 7 * day},
	{name: "5% in all modes over 9 days, recorded every third night", Damage: history.Damage{Percent: 5, Ramp: 9 * day, Alike: true}, patience: 13 * day, nights: true},
	{name: "3% in one mode over 60 days", Damage: history.Damage{Percent: 3, Ramp: 60 * day}, patience: 90 * day, follow: 150 * day},
	{name: "6% in all modes over 30 days", Damage: history.Damage{Percent: 6, Ramp: 30 * day, Alike: true}, patience: 60 * day, follow: 150 * day},
}

// onsets is the number of times at which each history is damaged. A change that is followed, which takes longer, comes at the first only.
const onsets = 4

// plan says what to try. Each sound history is run once, and copies of its Monitor are given the changes.
type plan struct {
	sites              []site
	changes            []change
	runs               int
	seed               uint64
	learn, span, every time.Duration
}

// trial names a site or a change, with a thermometer or without.
type trial struct {
	name  string
	blind bool
}

// outcome is what became of one change.
type outcome struct {
	alarms, closed int
	delay          time.Duration
	// toldPercent is the largest change that one of its alarms has told.
	toldPercent float64
}

type scorecard struct {
	falseAlarms map[trial]int       // by site
	outcomes    map[trial][]outcome // by change
}

func (c *scorecard) allFalse() (n int) {
	for _, alarms := range c.falseAlarms {
		n += alarms
	}
	return n
}

func (p plan) run() (*scorecard, error) {
	card, seed := &scorecard{map[trial]int{}, map[trial][]outcome{}}, p.seed<<32
	for range p.runs {
		for _, s := range p.sites {
			for _, s.Blind = range []bool{false, true} {
				seed++
				if err := p.runHistory(card, s, seed); err != nil {
					return nil, err
				}
			}
		}
	}
	return card, nil
}

func (p plan) runHistory(card *scorecard, s site, seed uint64) error {
	s.Modes, s.Every, s.Window = 5, p.every, 10*time.Minute
	config := alerts.Config{Window: s.Window, Every: s.Every, Learn: p.learn}
	m, longest := alerts.NewMonitor(config), time.Duration(0)
	for _, c := range p.changes {
		longest = max(longest, c.patience, c.follow)
	}
	rows, done := s.Rows(seed, p.learn+p.span+longest), 0
	for n, row := range rows[:until(rows, history.Start.Add(p.learn+p.span))] {
		onset := history.Start.Add(p.learn + p.span*time.Duration(2*done+1)/(2*onsets))
		if done < onsets && !row.Time.Before(onset) && m.Baseline().Armed {
			saved, err := m.Save()
			for i, c := range p.changes {
				if err == nil && (c.follow == 0 || done == 0) {
					var copied *alerts.Monitor
					if copied, _, err = alerts.Restore(config, saved, row.Time); err == nil {
						t := trial{c.name, s.Blind}
						card.outcomes[t] = append(card.outcomes[t], c.try(copied, seed<<8+uint64(done<<4+i), rows[n:]))
					}
				}
			}
			if done++; err != nil {
				return err
			}
		}
		for _, c := range m.ObserveRow(row).Changes {
			if c.Transition == alerts.WasOpened && isDrift(c.Alarm) {
				card.falseAlarms[trial{s.name, s.Blind}]++
			}
		}
	}
	return nil
}

// until returns the number of rows before a time.
func until(rows []alerts.Row, t time.Time) int {
	n, _ := slices.BinarySearchFunc(rows, t, func(row alerts.Row, t time.Time) int { return row.Time.Compare(t) })
	return n
}

func isDrift(a alerts.Alarm) bool { return a.Kind == alerts.KindDrift && a.Severity != alerts.Info }

// try gives a Monitor the rows with the change in them. An alarm that was open before counts only if it is told anew.
func (c change) try(m *alerts.Monitor, seed uint64, rows []alerts.Row) (o outcome) {
	onset, told := rows[0].Time, map[string]bool{}
	for _, row := range c.Apply(seed, rows[:until(rows, onset.Add(max(c.patience, c.follow)))]) {
		since := row.Time.Sub(onset)
		if o.alarms == 0 && since > c.patience || o.alarms > 0 && c.follow == 0 {
			break
		}
		if c.nights && since%(3*day) < 3*day-9*time.Hour {
			continue
		}
		for _, change := range m.ObserveRow(row).Changes {
			switch a := change.Alarm; {
			case !isDrift(a):
			case a.End != nil && told[a.ID]:
				o.closed++
			case a.End == nil && a.Modes[0].DriftPercent*c.Percent < 0:
				if len(told) == 0 {
					o.delay = since
				}
				told[a.ID] = true
				o.alarms, o.toldPercent = len(told), max(o.toldPercent, math.Abs(a.Modes[0].DriftPercent))
			}
		}
	}
	return o
}
