package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/internal/plot"
	"modald/internal/quantity"
	"modald/window"
)

// measurement is the output of measure --json.
type measurement struct {
	Quantities []alerts.Quantity `json:"quantities"`
	Warnings   []string          `json:"warnings"`
}

func measureCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "measure FILE",
		Short: "Work out peaks, storey drift, cable tension, tilt and comfort from a recording",
		Long: "Works out the quantities of one recording, by the code that the daemon runs on events and windows.\n" +
			"The config gives the unit, the sensors' positions, the storeys and the cables. FILE is read as\n" +
			"'modald identify' reads it, and a unit that it states overrules the config's.",
		Example: "  modald measure quake.csv --config config.toml --plot drift.png\n  modald measure stays.csv --config config.toml --json",
		Args:    cobra.ExactArgs(1),
	}
	return analysing(cmd, "draw the quantities in this PNG `FILE`", func(a *analysis, args []string) error {
		rec, err := a.readRecord(args[0])
		if err != nil {
			return err
		}
		structure := a.structure
		if structure.Channels, err = a.configNames(rec.Channels); err != nil {
			return err
		}
		setup := structure.Quantities()
		for c := range setup.Channels {
			setup.Channels[c].UnitMS2 = cmp.Or(rec.Unit(c), setup.Channels[c].UnitMS2)
		}
		snapshot, err := window.FromSamples(structure.Channels, rec.RateHz, rec.Samples)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		shaking, steady := setup.OfShaking(rec.Samples, rec.RateHz), setup.OfWindow(snapshot)
		m := measurement{
			Quantities: append([]alerts.Quantity{}, slices.Concat(shaking.Quantities, steady.Quantities)...),
			Warnings:   append([]string{}, slices.Concat(structure.MissingForQuantities(setup), shaking.Notes, steady.Notes)...),
		}
		slices.SortStableFunc(m.Quantities, quantity.InOrder)
		printNotes(cmd, "Warning:", m.Warnings...)
		if err := present(cmd, m, printQuantities); err != nil || a.plotPath == "" {
			return err
		}
		return plot.Quantities(a.plotPath, filepath.Base(args[0]), m.Quantities, setup.FloorsM())
	})
}

func printQuantities(w io.Writer, m measurement) {
	if len(m.Quantities) == 0 {
		printSentence(w, "No quantity could be measured.")
		return
	}
	printCells(w, "Quantity", "At", "Value", "Upper bound")
	for _, q := range m.Quantities {
		printCells(w, string(q.Name), q.Subject, withErrorBar(q.Value, q.SD), fmt.Sprintf("%.4g", q.Value+2*q.SD))
	}
	printSentence(w, "")
	printSentence(w, "± is one standard deviation, and the upper bound lies two above the value.")
	if slices.ContainsFunc(m.Quantities, func(q alerts.Quantity) bool { return q.Name == alerts.StoreyDrift }) {
		printSentence(w, "Accelerometers cannot see residual drift, and no figure here shows that a building is safe.")
	}
}
