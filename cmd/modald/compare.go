package main

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"modald/identify"
	"modald/internal/inspect/compare"
	"modald/internal/inspect/drawing"
	"modald/internal/inspect/geometry"
	"modald/internal/inspect/locate"
	"modald/internal/plot"
)

func compareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare BEFORE AFTER",
		Short: "Tell what changed between two recordings, and where",
		Long: "Finds the modes in two recordings of one structure and shows how each has changed. With a config\n" +
			"that has the structure's model and sensor positions, it also ranks the likely causes: lost stiffness,\n" +
			"a softened support, a seized bearing or added mass. The files are read as 'modald identify' reads them.",
		Example: "  modald compare march.csv june.csv --rate 100\n  modald compare healthy.csv alarm.csv --config config.toml --plot change.png",
		Args:    cobra.ExactArgs(2),
	}
	return analysing(cmd, "draw the spectra, the changes and the causes in this PNG `FILE`", func(a *analysis, args []string) error {
		if args[0] == "-" && args[1] == "-" {
			return usagef("only one of the two recordings can come from standard input")
		}
		var sides [2]compare.Recording
		for i, path := range args {
			found, err := a.identifyFile(path, a.structure.IdentifyOptions())
			if err != nil {
				return err
			}
			sides[i] = compare.Recording{Name: filepath.Base(path), Channels: found.Channels, Result: found.result}
		}
		channels, warnings, err := compare.Align(&sides[0], &sides[1])
		if err != nil {
			return fmt.Errorf("%w; give the columns the same names in both, or choose as many from each with --channels", err)
		}
		sensors, model, err := a.geometry(channels)
		if err != nil {
			return err
		}
		var locator *locate.Locator
		if model != nil {
			locator = locate.New(channels, sensors, *model)
		}
		c := compare.Modes(channels, sides[0].Modes, sides[1].Modes, locator)
		c.Warnings = append(c.Warnings, warnings...)
		printNotes(cmd, "Warning:", warnings...)
		err = present(cmd, c, func(w io.Writer, c compare.Comparison) {
			printChanges(w, c)
			printCauses(w, c, model)
		})
		if err != nil || a.plotPath == "" {
			return err
		}
		return plot.Comparison(a.plotPath, c, sides[0], sides[1], drawing.New(channels, sensors, model))
	})
}

func printChanges(w io.Writer, c compare.Comparison) {
	if len(c.Modes) == 0 {
		printSentence(w, "No mode was found in both recordings. Check that they are of one structure, and long enough for 'modald identify'.")
	} else {
		printCells(w, "Mode", "Before, Hz", "After, Hz", "Change, %", "Damping, %", "Shape match (MAC)")
	}
	for i, m := range c.Modes {
		change := withErrorBar(m.ChangePercent, m.ChangeSDPercent)
		if m.ChangePercent >= 0 {
			change = "+" + change
		}
		if m.Significant() {
			change += " *"
		}
		name := fmt.Sprint(i + 1)
		if !m.Confirmed {
			name += " ?"
		}
		printCells(w, name, withErrorBar(m.BeforeHz, m.BeforeSDHz), withErrorBar(m.AfterHz, m.AfterSDHz), change,
			fmt.Sprintf("%.2f to %.2f", 100*m.BeforeDampingRatio, 100*m.AfterDampingRatio), fmt.Sprintf("%.4f", m.MAC))
	}
	if len(c.Modes) > 0 {
		printSentence(w, "")
		printSentence(w, "± is one standard deviation. ? marks a mode that one of the recordings does not confirm.")
	}
	if slices.ContainsFunc(c.Modes, compare.Mode.Significant) {
		printSentence(w, "* marks a change of more than three. Weather alone can move all modes by a few percent.")
	}
	for i, modes := range [][]identify.Mode{c.OnlyBefore, c.OnlyAfter} {
		var frequencies []string
		for _, mode := range modes {
			frequencies = append(frequencies, fmt.Sprintf("%.4g", mode.FrequencyHz))
		}
		if len(modes) > 0 {
			printSentence(w, "Found only %s: %s Hz.", []string{"before", "after"}[i], strings.Join(frequencies, ", "))
		}
	}
}

func printCauses(w io.Writer, c compare.Comparison, model *geometry.Model) {
	printSentence(w, "")
	printSentence(w, "%s", c.Where)
	if len(c.Causes) == 0 {
		return
	}
	printSentence(w, "%s", c.Advice)
	printSentence(w, "")
	printCells(w, "Cause", "Place", "Probability", "Size")
	for _, cause := range c.Causes {
		mark := locate.NewMark(*model, cause)
		printCells(w, mark.What, mark.Where, mark.Chance, mark.Size)
	}
	printSentence(w, "")
	printSentence(w, "%s", locate.Caveat)
}
