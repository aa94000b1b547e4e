package main

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"modald/identify"
	"modald/internal/inspect/drawing"
	"modald/internal/plot"
	"modald/window"
)

// identifyFlags are the flags of identify, beside those for reading its file.
type identifyFlags struct {
	options       identify.Options
	method, plot  string
	json, verbose bool
	// drawing is nil without the sensors' positions.
	drawing *drawing.Drawing
}

// identification is the output of identify --json.
type identification struct {
	SampleRateHz float64              `json:"sample_rate_hz"`
	Samples      int                  `json:"samples"`
	Channels     []string             `json:"channels"`
	Modes        []identify.Mode      `json:"modes"`
	Harmonics    []identify.Harmonic  `json:"harmonics"`
	Method       string               `json:"method"`
	Rank         int                  `json:"rank"`
	Iterations   int                  `json:"iterations"`
	Warnings     []string             `json:"warnings"`
	Rejected     []identify.Rejection `json:"rejected,omitempty"`
}

func identifyCommand() *cobra.Command {
	var flags identifyFlags
	cmd := &cobra.Command{
		Use:   "identify FILE",
		Short: "Find the modes in a recorded file",
		Long: "Finds the modes in a record of ambient vibration, by the code that the daemon runs on each window.\n" +
			"FILE has one column for each channel; '-' reads standard input. Nothing needs tuning.",
		Example: "  modald identify bridge.csv --rate 100\n  modald identify logger.dat --verbose --plot modes.png",
		Args:    cobra.ExactArgs(1),
	}
	file, structure := addRecordFlags(cmd), addStructureFlags(cmd)
	cmd.Flags().BoolVar(&flags.json, "json", false, "print JSON in place of a table")
	cmd.Flags().BoolVarP(&flags.verbose, "verbose", "v", false, "also tell which candidates were rejected, and why")
	cmd.Flags().StringVar(&flags.plot, "plot", "", "draw the spectrum and the shapes in this PNG `FILE`")
	cmd.Flags().StringVar(&flags.method, "method", "full", "`METHOD`: full, or paper for BCPF unaided, as a comparison")
	cmd.Flags().Float64Var(&flags.options.MinHz, "min-hz", 0, "report no mode below this frequency in `HZ`")
	cmd.Flags().Float64Var(&flags.options.MaxHz, "max-hz", 0, "report no mode above this frequency in `HZ`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := flags.validate(); err != nil {
			return err
		}
		if err := structure.load(file); err != nil {
			return err
		}
		rec, err := file.readRecord(cmd, args[0])
		if err != nil {
			return err
		}
		if flags.drawing, err = structure.drawing(cmd, rec.Channels); err != nil {
			return err
		}
		snapshot, err := window.FromSamples(rec.Channels, rec.RateHz, rec.Samples)
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		return flags.run(cmd, args[0], snapshot)
	}
	return cmd
}

func (f *identifyFlags) validate() error {
	o := &f.options
	o.Paper = f.method == "paper"
	switch {
	case !o.Paper && f.method != "full":
		return usagef("--method must be full or paper, not %q", f.method)
	case !(o.MinHz >= 0 && o.MaxHz >= 0) || math.IsInf(o.MinHz+o.MaxHz, 1):
		return usagef("--min-hz and --max-hz must be positive frequencies")
	case o.MaxHz > 0 && o.MaxHz <= o.MinHz:
		return usagef("--max-hz (%g) must be above --min-hz (%g)", o.MaxHz, o.MinHz)
	}
	return nil
}

func (f *identifyFlags) run(cmd *cobra.Command, name string, snapshot *window.Snapshot) error {
	result, err := identify.New(f.options).Run(snapshot)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	// Empty lists are printed as [], not null.
	report := identification{
		SampleRateHz: snapshot.RateHz, Samples: len(snapshot.Channels[0].Samples),
		Modes: append([]identify.Mode{}, result.Modes...), Harmonics: append([]identify.Harmonic{}, result.Harmonics...),
		Method: f.method, Rank: result.Rank, Iterations: result.Iterations, Warnings: append([]string{}, result.Warnings...),
	}
	for _, channel := range snapshot.Channels {
		report.Channels = append(report.Channels, channel.Name)
	}
	for _, warning := range result.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "Warning:", warning)
	}
	if f.verbose {
		report.Rejected = result.Rejected
		report.explain(cmd.ErrOrStderr())
	}
	if f.json {
		err = printJSON(cmd.OutOrStdout(), report)
	} else {
		err = report.print(cmd.OutOrStdout())
	}
	if err != nil || f.plot == "" {
		return err
	}
	return plot.Modes(f.plot, filepath.Base(name), report.Channels, result, f.drawing)
}

func (r *identification) explain(w io.Writer) {
	fmt.Fprintf(w, "BCPF found %d components in %d sweeps.\n", r.Rank, r.Iterations)
	var reasons []string
	places := map[string][]string{}
	for _, rejection := range r.Rejected {
		if places[rejection.Reason] == nil {
			reasons = append(reasons, rejection.Reason)
		}
		places[rejection.Reason] = append(places[rejection.Reason], fmt.Sprintf("%.4g", rejection.FrequencyHz))
	}
	for _, reason := range reasons {
		fmt.Fprintf(w, "Rejected, since %s: %s Hz.\n", reason, strings.Join(places[reason], ", "))
	}
	if len(r.Rejected) == 0 {
		fmt.Fprintln(w, "No candidate was rejected.")
	}
}

func (r *identification) print(w io.Writer) error {
	fmt.Fprintf(w, "Channels: %d. Rate: %.6g Hz. Length: %.1f s. BCPF rank: %d.\n\n",
		len(r.Channels), r.SampleRateHz, float64(r.Samples)/r.SampleRateHz, r.Rank)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	if len(r.Modes) == 0 {
		fmt.Fprintln(w, "No modes were found. A longer record helps; --verbose tells what was rejected.")
	} else {
		fmt.Fprint(table, "Mode\tFrequency, Hz\tDamping, %\t")
		for _, channel := range r.Channels {
			fmt.Fprint(table, strings.Join(strings.Fields(channel), " "), "\t")
		}
		if len(r.Channels) > 1 {
			fmt.Fprint(table, "Shape ±\t")
		}
		fmt.Fprintln(table)
	}
	for i, mode := range r.Modes {
		number := fmt.Sprint(i + 1)
		if mode.Guided {
			number = "*" + number
		}
		if !mode.Confirmed {
			number = "?" + number
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t", number, withErrorBar(mode.FrequencyHz, mode.FrequencySDHz), withErrorBar(100*mode.DampingRatio, 100*mode.DampingSD))
		for _, v := range mode.Shape {
			fmt.Fprintf(table, "%.2f\t", v)
		}
		if len(r.Channels) > 1 && mode.ShapeSD > 0 {
			fmt.Fprintf(table, "%.3f\t", mode.ShapeSD)
		}
		fmt.Fprintln(table)
	}
	err := table.Flush()
	if len(r.Modes) > 0 && r.Modes[0].FrequencySDHz > 0 {
		fmt.Fprintln(w, "\n± is one standard deviation. Under each channel is its part in the mode's shape.")
	}
	if slices.ContainsFunc(r.Modes, func(m identify.Mode) bool { return m.Guided }) {
		fmt.Fprintln(w, "* marks a faint mode, found by BCPF in the long memory of the whole record.")
	}
	if slices.ContainsFunc(r.Modes, func(m identify.Mode) bool { return !m.Confirmed }) {
		fmt.Fprintln(w, "? marks a mode that is not confirmed: its peak is indistinct, or only part of the record has it. It may be noise or load.")
	}
	var lines []string
	for _, harmonic := range r.Harmonics {
		lines = append(lines, fmt.Sprintf("%.5g", harmonic.FrequencyHz))
	}
	if len(lines) > 0 {
		fmt.Fprintf(w, "Harmonics (machinery or mains, not modes), Hz: %s\n", strings.Join(lines, ", "))
	}
	return err
}

// withErrorBar prints a value to the second digit of its standard deviation.
func withErrorBar(value, sd float64) string {
	if sd == 0 {
		return fmt.Sprintf("%.4g", value)
	}
	decimals := max(0, 1-int(math.Floor(math.Log10(sd))))
	return fmt.Sprintf("%.*f ± %.*f", decimals, value, decimals, sd)
}
