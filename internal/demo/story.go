package demo

import (
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
	"modald/internal/config"
	"modald/sink"
)

// story tells what the daemon finds. Only the damage is told from the script.
type story struct {
	out   io.Writer
	url   string
	start time.Time
	// reached is the time of the latest result, from the start.
	reached time.Duration

	found, armed, damaged, over, explained bool
	told                                   map[string]bool // alarms, by id
	// The first mode's range since the baseline was armed.
	lowHz, highHz float64
}

func (s *story) open(url string, c *config.Config) {
	s.url, s.told, s.lowHz = url, map[string]bool{}, math.Inf(1)
	fmt.Fprintf(s.out, "Status page: %s/\n", url)
	if password := c.HTTP.Password.Reveal(); password != "" {
		fmt.Fprintf(s.out, "Other machines can reach it, so it asks for the user name %s and the password %s\n", c.HTTP.Username, password)
	}
	if c.InfluxDB != nil {
		fmt.Fprintf(s.out, "Results also go to the InfluxDB bucket %q, as the structure %s.\n", c.InfluxDB.Bucket, structureName)
	}
	fmt.Fprintf(s.out, "\nA simulated footbridge of %d spans sends %d accelerometers and a thermometer over MQTT.\nIts days pass in seconds.\n\n",
		len(spansM), len(channels))
}

func (s *story) say(at time.Duration, format string, args ...any) {
	hours := int(at.Hours())
	fmt.Fprintf(s.out, "day %d %02d:%02d  %s\n", hours/24+1, hours%24, int(at.Minutes())%60, fmt.Sprintf(format, args...))
}

// follow takes one result and the structure's state, which may be a few windows further on.
func (s *story) follow(result sink.Result, state api.Structure) {
	s.reached = result.Time.Sub(s.start)
	if !s.found && len(result.Modes) > 0 {
		s.found = true
		s.say(s.reached, "Found modes at %s Hz. Learning how they follow the temperature.", frequencies(result.Modes))
	}
	if !s.armed && state.Baseline.Armed && !result.Time.Before(state.Baseline.ArmsAt) {
		s.armed = true
		s.say(s.reached, "Baseline learnt. Watching for changes.")
	}
	if s.armed && len(result.Modes) > 0 && result.Modes[0].ID == "m1" {
		s.lowHz, s.highHz = min(s.lowHz, result.Modes[0].FrequencyHz), max(s.highHz, result.Modes[0].FrequencyHz)
	}
	if !s.damaged && s.reached >= damageAfter {
		s.damaged = true
		s.tellDamage()
	}
	for _, alarm := range state.Alarms {
		if !s.told[alarm.ID] && !result.Time.Before(alarm.Start) {
			s.told[alarm.ID] = true
			s.explained = s.explained || len(alarm.Causes) > 0
			s.tellAlarm(alarm)
		}
		// A cause is named only once enough windows bear it out.
		if s.told[alarm.ID] && !s.explained && len(alarm.Causes) > 0 {
			s.explained = true
			fmt.Fprintln(s.out)
			s.say(s.reached, "UPDATE: %s", alarm.Message)
		}
	}
}

func (s *story) tellDamage() {
	if len(s.told) == 0 && s.highHz > 0 {
		s.say(s.reached, "A day's swing of %g °C moved mode m1 by %.1f%%. All quiet: that is only weather.",
			2*swingC, 100*(s.highHz/s.lowHz-1))
	}
	sound, damaged, fall := footbridge(0).Modes, footbridge(0, damage).Modes, 0.0
	for i := range min(len(sound), len(damaged)) {
		fall = max(fall, 1-damaged[i].FrequencyHz/sound[i].FrequencyHz)
	}
	s.say(s.reached, "DAMAGE: the deck loses %g%% of its stiffness from %g to %g m, which moves no mode by more than %.1f%%.",
		100*damage.Loss, damage.FromM, damage.ToM, 100*fall)
}

func (s *story) tellAlarm(alarm alerts.Alarm) {
	s.say(s.reached, "ALARM (%s, %s): %s", alarm.Kind, alarm.Severity, alarm.Message)
	if alarm.Kind != alerts.KindDrift || !s.damaged || s.over {
		return
	}
	s.over = true
	fmt.Fprintf(s.out, "\nCaught %s after the damage. See it at %s/ or try\n  modald ack %s --url %[2]s\n  modald report --out report.html --url %[2]s\nCtrl-C stops the demo and removes its data.\n",
		units.Spoken(s.reached-damageAfter), s.url, alarm.ID)
}

func frequencies(modes []alerts.Mode) string {
	texts := make([]string, len(modes))
	for i, mode := range modes {
		texts[i] = fmt.Sprintf("%.2f", mode.FrequencyHz)
	}
	return strings.Join(texts, ", ")
}
