package main

import (
	"io"

	"github.com/spf13/cobra"

	"modald/internal/api"
)

func modeCommand() *cobra.Command {
	var label string
	var ignore bool
	cmd := &cobra.Command{
		Use:   "mode STRUCTURE MODE",
		Short: "Name a mode, or keep it out of alarms",
		Long: "Give a mode a label, which the page and the alarms show beside its id, or have it ignored.\n" +
			"An ignored mode is still found and stored, but raises no alarm. 'modald baseline' lists the ids.",
		Example: "  modald mode footbridge m1 --label \"first bending\"\n  modald mode footbridge m7 --ignore\n  modald mode footbridge m7 --ignore=false",
		Args:    cobra.ExactArgs(2),
	}
	cmd.Flags().StringVar(&label, "label", "", "the mode's name, as `TEXT` of up to 60 characters; an empty one removes it")
	cmd.Flags().BoolVar(&ignore, "ignore", false, "keep the mode out of alarms")
	cmd.MarkFlagsOneRequired("label", "ignore")
	return changing(cmd, "why, for the log", func(o *operator) error {
		change := api.ModeChange{Note: o.note, ID: o.args[1]}
		if cmd.Flags().Changed("label") {
			change.Label = &label
		}
		if cmd.Flags().Changed("ignore") {
			change.Ignore = &ignore
		}
		return ask(o, "POST "+api.PathMode, o.query(), change, func(w io.Writer, all api.Baselines) {
			printSentence(w, "Changed mode %s of %s.", change.ID, all.Structure)
			printBaselineModes(w, all.Current)
		})
	})
}
