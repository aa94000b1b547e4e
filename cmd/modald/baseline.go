package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/inspect/locate"
)

func baselineCommand() *cobra.Command {
	var reset bool
	var restore int
	cmd := &cobra.Command{
		Use:   "baseline [STRUCTURE]",
		Short: "Show what is learnt of a structure, start a new baseline, or go back to an earlier one",
		Long: "Show what is learnt of each mode, and the smallest lasting drop in its frequency that\n" +
			"would now raise an alarm. STRUCTURE may be left out when the daemon has only one.\n\n" +
			"--reset takes the structure as it is now for sound: it closes any drift alarm, and\n" +
			"raises no other until the new baseline is learnt. The old baseline is kept whole, and\n" +
			"--restore goes back to it. To keep what is learnt of the weather, use 'modald accept' instead.",
		Example: "  modald baseline\n  modald baseline footbridge --reset\n  modald baseline footbridge --restore 1",
		Args:    cobra.MaximumNArgs(1),
	}
	cmd.Flags().BoolVar(&reset, "reset", false, "start a new baseline for STRUCTURE, and keep the old one")
	cmd.Flags().IntVar(&restore, "restore", 0, "go back to the baseline of this `NUMBER`, and keep the present one")
	cmd.MarkFlagsMutuallyExclusive("reset", "restore")
	return changing(cmd, "why it is reset or restored, for the log", func(o *operator) error {
		switch restoring := cmd.Flags().Changed("restore"); {
		case reset && len(o.args) == 0:
			return usagef("name the structure whose baseline is to start again: modald baseline STRUCTURE --reset")
		case restoring && len(o.args) == 0:
			return usagef("name the structure whose baseline is to go back: modald baseline STRUCTURE --restore %d", restore)
		case reset:
			return ask(o, "POST "+api.PathBaselineReset, o.query(), o.note, printBaselines)
		case restoring:
			return ask(o, "POST "+api.PathBaselineRestore, o.query(), api.Restore{Note: o.note, Number: restore}, printBaselines)
		}
		return ask(o, "GET "+api.PathBaseline, o.query(), nil, printBaselines)
	})
}

func printBaselines(w io.Writer, all api.Baselines) {
	b := all.Current
	switch {
	case b.Start.IsZero():
		printSentence(w, "Baseline %d of %s starts with the next result. Drift alarms are not armed until it is learnt.", b.Number, all.Structure)
	case b.Armed:
		printSentence(w, "Baseline %d of %s, from %d windows since %s. Drift alarms are armed.", b.Number, all.Structure, b.Windows, localMinute(b.Start))
	default:
		printSentence(w, "Baseline %d of %s is %d%% learnt, from %d windows since %s. Drift alarms are armed at %s if data keeps coming.",
			b.Number, all.Structure, int(100*b.Progress), b.Windows, localMinute(b.Start), localMinute(b.ArmsAt))
	}
	if b.Temperature != nil {
		printSentence(w, "Temperatures seen: %.1f to %.1f °C.", b.Temperature.MinC, b.Temperature.MaxC)
	}
	printBaselineModes(w, b)
	if all.ModelCheck != nil {
		printModelCheck(w, all.ModelCheck)
	}
	for _, old := range all.Earlier {
		if old.Baseline.Windows == 0 {
			continue
		}
		printCells(w)
		kept := "Kept"
		if !old.Restorable {
			kept = "Kept as a summary only"
		}
		printSentence(w, "%s: baseline %d, from %d windows between %s and %s (%s).",
			kept, old.Baseline.Number, old.Baseline.Windows, localMinute(old.Baseline.Start), localMinute(old.Time), old.Reason)
		printBaselineModes(w, old.Baseline)
	}
}

func printModelCheck(w io.Writer, check *locate.Assessment) {
	printCells(w)
	printCells(w, check.Summary)
	printCells(w)
	printCells(w, "MODE", "IN THE MODEL")
	for _, m := range check.Modes {
		printCells(w, m.ID, cmp.Or(m.Name, "not explained"))
	}
	if len(check.Parts) > 0 {
		printCells(w)
		printCells(w, "PART", "SMALLEST LOSS OF STIFFNESS THAT COULD BE PLACED")
	}
	for _, part := range check.Parts {
		smallest := "none could"
		if part.SmallestPercent > 0 {
			smallest = fmt.Sprintf("%.0f%%", part.SmallestPercent)
		}
		printCells(w, part.Name, smallest)
	}
}

func printBaselineModes(w io.Writer, b alerts.Baseline) {
	if len(b.Modes) == 0 {
		return
	}
	printCells(w)
	printCells(w, "MODE", "FREQUENCY", "DAMPING", "FOUND IN", "SCATTER", "PER °C", "SMALLEST DETECTABLE DROP", "LABEL")
	for _, m := range b.Modes {
		perC, detectable := "-", "still learning"
		if b.Temperature != nil {
			perC = fmt.Sprintf("%+.3f%%", m.PercentPerC)
		}
		if m.Ignored {
			detectable = "ignored"
		} else if m.DetectablePercent > 0 {
			detectable = fmt.Sprintf("%.2f%%", m.DetectablePercent)
		}
		printCells(w, m.ID, fmt.Sprintf("%#.4g Hz", m.FrequencyHz), fmt.Sprintf("%.2f%%", 100*m.DampingRatio),
			fmt.Sprintf("%.0f%%", 100*m.SeenRatio), fmt.Sprintf("%.2f%%", m.ScatterPercent), perC, detectable, m.Label)
	}
}
