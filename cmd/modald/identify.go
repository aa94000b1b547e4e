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
	"modald/internal/api"
	"modald/internal/inspect/drawing"
	"modald/internal/plot"
	"modald/window"
)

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

	result identify.Result
}

func identifyCommand() *cobra.Command {
	var options identify.Options
	var method string
	var verbose bool
	cmd := &cobra.Command{
		Use:   "identify FILE",
		Short: "Find the modes in a recorded file",
		Long: "Finds the modes in a record of ambient vibration, by the code that the daemon runs on each window.\n" +
			"FILE has one column for each channel; '-' reads standard input. Nothing needs tuning.",
		Example: "  modald identify bridge.csv --rate 100\n  modald identify logger.dat --verbose --plot modes.png",
		Args:    cobra.ExactArgs(1),
	}
	cmd.Flags().BoolVarP(&verbose, "verbose", "v", false, "also tell which candidates were rejected, and why")
	cmd.Flags().StringVar(&method, "method", "full", "`METHOD`: full, or paper for BCPF unaided, as a comparison")
	cmd.Flags().Float64Var(&options.MinHz, "min-hz", 0, "report no mode below this frequency in `HZ`")
	cmd.Flags().Float64Var(&options.MaxHz, "max-hz", 0, "report no mode above this frequency in `HZ`")
	return analysing(cmd, "draw the spectrum and the shapes in this PNG `FILE`", func(a *analysis, paths []string) error {
		switch options.Paper = method == "paper"; {
		case !options.Paper && method != "full":
			return usagef("--method must be full or paper, not %q", method)
		case !(options.MinHz >= 0 && options.MaxHz >= 0) || math.IsInf(options.MinHz+options.MaxHz, 1):
			return usagef("--min-hz and --max-hz must be positive frequencies")
		case options.MaxHz > 0 && options.MaxHz <= options.MinHz:
			return usagef("--max-hz (%g) must be above --min-hz (%g)", options.MaxHz, options.MinHz)
		}
		report, err := a.identifyFile(paths[0], options)
		if err != nil {
			return err
		}
		sensors, model, err := a.geometry(report.Channels)
		if err != nil {
			return err
		}
		report.Method = method
		printNotes(cmd, "Warning:", report.Warnings...)
		if verbose {
			report.Rejected = report.result.Rejected
			report.explain(cmd.ErrOrStderr())
		}
		if err := present(cmd, report, printIdentification); err != nil || a.plotPath == "" {
			return err
		}
		return plot.Modes(a.plotPath, filepath.Base(paths[0]), report.Channels, report.result, drawing.New(report.Channels, sensors, model))
	})
}

func (a *analysis) identifyFile(path string, options identify.Options) (*identification, error) {
	rec, err := a.readRecord(path)
	if err != nil {
		return nil, err
	}
	r := &identification{SampleRateHz: rec.RateHz, Channels: rec.Channels}
	snapshot, err := window.FromSamples(rec.Channels, rec.RateHz, rec.Samples)
	if err == nil {
		r.result, err = identify.New(options).Run(snapshot)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r.Modes, r.Harmonics, r.Warnings = api.NotNil(r.result.Modes), api.NotNil(r.result.Harmonics), api.NotNil(r.result.Warnings)
	r.Samples, r.Rank, r.Iterations = len(rec.Samples[0]), r.result.Rank, r.result.Iterations
	return r, nil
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

func printIdentification(w io.Writer, r *identification) {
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
	table.Flush()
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
}

// withErrorBar prints a value to the second digit of its standard deviation.
func withErrorBar(value, sd float64) string {
	if sd == 0 {
		return fmt.Sprintf("%.4g", value)
	}
	decimals := max(0, 1-int(math.Floor(math.Log10(sd))))
	return fmt.Sprintf("%.*f ± %.*f", decimals, value, decimals, sd)
}
