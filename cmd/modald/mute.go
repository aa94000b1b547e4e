package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/base/units"
)

func muteCommand() *cobra.Command {
	var mute api.Mute
	var off bool
	cmd := &cobra.Command{
		Use:   "mute STRUCTURE",
		Short: "Mute a structure's alarms during maintenance",
		Long: "During a mute, alarms are recorded but notify nobody, and nothing is learnt. An alarm\n" +
			"that outlasts the mute is announced when it ends. A mute for now replaces the one in force,\n" +
			"and one for later the one that was set for later.",
		Example: "  modald mute footbridge --for 6h --reason \"Resurfacing\"\n  modald mute footbridge --off",
		Args:    cobra.ExactArgs(1),
	}
	cmd.Flags().StringVar(&mute.For, "for", "", "how long, as a `DURATION` like 90m, 6h or 2d")
	parsedVar(cmd, &mute.From, "from", "start at a later `TIME`, like 2027-03-01T08:00:00+01:00 (UTC without a zone)", units.ParseTime)
	cmd.Flags().StringVar(&mute.Reason, "reason", "", "why, for others to see")
	cmd.Flags().BoolVar(&off, "off", false, "end the mute in force, or else cancel the one set for later")
	cmd.MarkFlagsOneRequired("for", "off")
	cmd.MarkFlagsMutuallyExclusive("for", "off")
	return changing(cmd, "", func(o *operator) error {
		if off {
			return ask(o, "DELETE "+api.PathMute, o.query(), o.note, func(w io.Writer, _ struct{}) {
				printSentence(w, "The mute of %s, if there was one, has ended.", o.args[0])
			})
		}
		if _, err := units.ParseDuration(mute.For); err != nil {
			return usagef("--for: %w", err)
		}
		mute.Note = o.note
		return ask(o, "POST "+api.PathMute, o.query(), mute, func(w io.Writer, period alerts.Mute) { printCells(w, describeMute(o.args[0], period)) })
	})
}

func describeMute(structure string, mute alerts.Mute) string {
	text := fmt.Sprintf("%s is muted from %s until %s.", structure, localMinute(mute.From), localMinute(mute.Until))
	if mute.Reason != "" {
		text += " Reason: " + mute.Reason
	}
	return text
}
