package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Tell how each structure of a running daemon is doing",
		Long: "Tell whether each structure is fine, learning, in alarm or not being heard, which\n" +
			"messages could not be used and why, and what is waiting to be delivered.",
		Args: cobra.NoArgs,
	}
	return asking(cmd, func(o *operator) error {
		return ask(o, "GET "+api.PathStructures, nil, nil, printStatus)
	})
}

func printStatus(w io.Writer, status api.Status) {
	broker := "subscribed to its broker."
	if !status.Subscribed {
		broker = "NOT SUBSCRIBED to its broker. " + status.BrokerError
	}
	printSentence(w, "modald %s, up for %s, %s", status.Version, units.Spoken(status.Time.Sub(status.Started)), broker)
	printCells(w)
	printCells(w, "STRUCTURE", "STATE", "LAST HEARD", "LATEST RESULT", "MODES", "SUMMARY")
	alarms := slices.Clone(status.Alarms)
	for _, s := range status.Structures {
		heard, state := "not since start", string(s.Condition)
		if !s.LastData.IsZero() {
			heard = units.Spoken(status.Time.Sub(s.LastData)) + " ago"
		}
		if s.Condition == api.InAlarm || s.Condition == api.Silent {
			state = strings.ToUpper(state)
		}
		if i := slices.IndexFunc(s.Alarms, func(a alerts.Alarm) bool { return a.Message == s.Summary }); i >= 0 {
			s.Summary = fmt.Sprintf("See the %s alarm below.", s.Alarms[i].Kind)
		}
		printCells(w, s.Name, state, heard, localMinute(s.LastResult), fmt.Sprint(len(s.Modes)), s.Summary)
		alarms = append(alarms, s.Alarms...)
	}
	for _, s := range status.Structures {
		if s.Condition == api.Waiting && !s.LastData.IsZero() {
			printLevels(w, s)
		}
	}
	if len(alarms) > 0 {
		printCells(w)
		printAlarms(w, alarms, nil)
	}
	if notes := statusNotes(status); len(notes) > 0 {
		printCells(w)
		for _, note := range notes {
			printCells(w, note)
		}
	}
}

// printLevels shows that the sensors are alive while there is no result to show it.
func printLevels(w io.Writer, s api.Structure) {
	printCells(w)
	printCells(w, "CHANNEL OF "+s.Name, "LIVE LEVEL (RMS)", "LATEST SAMPLE")
	for i, c := range s.Live {
		level := "not heard"
		if !c.LastSample.IsZero() {
			if level = fmt.Sprintf("%.3g", c.RMS); i < len(s.Units) {
				level += " " + s.Units[i]
			}
		}
		printCells(w, c.Name, level, localMinute(c.LastSample))
	}
}

// streamNotes tell what is unusual about how a structure's samples arrive.
func streamNotes(s api.Structure) (notes []string) {
	if r := s.Recordings; r != nil {
		note := fmt.Sprintf("%s records for %s about every %s.", s.Name, units.Spoken(units.Seconds(r.LengthSeconds)), units.Spoken(units.Seconds(r.IntervalSeconds)))
		if !r.Next.IsZero() {
			note += " The next recording is expected by " + localMinute(r.Next) + "."
		}
		notes = append(notes, note)
	}
	for _, c := range s.Live {
		say := func(when bool, format string, args ...any) {
			if when {
				notes = append(notes, fmt.Sprintf("%s: channel %s ", s.Name, c.Name)+fmt.Sprintf(format, args...))
			}
		}
		say(c.Awaited, "has yet to upload, and results wait for it.")
		say(c.BehindSeconds > 0, "is stamped %s behind the stream, too late to be used.", units.Spoken(units.Seconds(c.BehindSeconds)))
		say(c.BehindSeconds == 0 && c.LateBlocks > 0, "has sent %d blocks too late to be used.", c.LateBlocks)
		say(c.SlipPPM != 0, "has a clock that slips by %+.0f ppm against the others', which modald corrects.", c.SlipPPM)
		say(c.Pauses, "stops sampling between its blocks; the pauses count as gaps.")
	}
	return notes
}

func statusNotes(status api.Status) []string {
	var notes []string
	if status.BrokerWarning != "" {
		notes = append(notes, status.BrokerWarning)
	}
	for _, s := range status.Structures {
		for _, mute := range s.Mutes {
			notes = append(notes, describeMute(s.Name, mute))
		}
		if s.Condition == api.InAlarm && s.Unheard != "" {
			notes = append(notes, s.Name+" is also NOT BEING HEARD. "+s.Unheard)
		}
		if s.Warning != "" {
			notes = append(notes, s.Name+": "+s.Warning)
		}
		notes = append(notes, streamNotes(s)...)
	}
	for _, u := range status.Unusable {
		of := ""
		if u.Structure != "" {
			of = " for " + u.Structure
		}
		notes = append(notes, fmt.Sprintf("Unusable messages%s: %d. The latest came %s ago on topic %s: %s",
			of, u.Count, units.Spoken(status.Time.Sub(u.Time)), u.Topic, u.Reason))
	}
	for _, d := range status.Destinations {
		note := fmt.Sprintf("Waiting to go to %s: %d.", d.Name, d.Waiting)
		if d.SetAside > 0 {
			note += fmt.Sprintf(" Refused for good: %d; see 'modald export --table undelivered'.", d.SetAside)
		}
		if d.Dropped > 0 {
			note += fmt.Sprintf(" Dropped at the disk cap: %d.", d.Dropped)
		}
		if d.Error != "" {
			note += " Delivery FAILS: " + d.Error
		}
		notes = append(notes, note)
	}
	return notes
}
