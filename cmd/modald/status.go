package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/units"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Tell how each structure of a running daemon is doing",
		Long: "Tell whether each structure is fine, learning, in alarm or not being heard, which\n" +
			"messages could not be used and why, and what is waiting to be delivered.",
		Args: cobra.NoArgs,
	}
	operate(cmd, func(ctx context.Context, o *operator, _ []string) error {
		status, err := o.client.Status(ctx)
		if err != nil {
			return err
		}
		return present(o, status, printStatus)
	}).offerJSON(cmd)
	return cmd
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
	if len(alarms) > 0 {
		printCells(w)
		printAlarmTable(w, alarms)
	}
	if notes := statusNotes(status); len(notes) > 0 {
		printCells(w)
		for _, note := range notes {
			printCells(w, note)
		}
	}
}

func statusNotes(status api.Status) []string {
	var notes []string
	for _, s := range status.Structures {
		if s.Mute != nil && s.Mute.Until.After(status.Time) {
			notes = append(notes, describeMute(s.Name, *s.Mute))
		}
		if s.Warning != "" {
			notes = append(notes, s.Name+": "+s.Warning)
		}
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
