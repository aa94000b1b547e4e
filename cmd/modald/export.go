package main

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"modald/internal/api"
	"modald/internal/base/persist/atomicfile"
	"modald/internal/base/units"
)

func exportCommand() *cobra.Command {
	var table, event, output, format string
	var samples bool
	cmd := &cobra.Command{
		Use:   "export [STRUCTURE]",
		Short: "Write a running daemon's history as CSV",
		Long: "Write one table of the stored history as CSV. STRUCTURE may be left out when the\n" +
			"daemon has only one. The tables are:\n\n" +
			"  modes        a row for each mode of each window, with error bars and drift\n" +
			"  frequencies  a row for each window and a column for each mode, as 'modald backtest' reads it\n" +
			"  shapes       a row for each channel of each mode of each window\n" +
			"  channels     a row for each channel of each window, with its health\n" +
			"  alarms       a row for each alarm; of every structure if none is named\n" +
			"  quantities   a row for each quantity of each window\n" +
			"  log          a row for each thing that a person did\n" +
			"  gaps         a row for each period without samples\n" +
			"  undelivered  the latest lines and messages that a destination refused for good",
		Example: "  modald export footbridge --last 30d -o modes.csv\n  modald export --event FILE | modald identify -\n" +
			"  modald export --samples --from 2027-03-01T02:00 --to 2027-03-01T03:00 -o night.npy",
		Args: cobra.MaximumNArgs(1),
	}
	cmd.Flags().StringVar(&table, "table", "modes", "the `TABLE` to write")
	addSpanFlags(cmd, "leave out what is before this `TIME` (UTC without a zone)", "leave out what is after this `TIME`")
	parsedVar(cmd, new(time.Duration), "last", "write only this `DURATION` before the latest result, like 30d", units.ParseDuration)
	cmd.Flags().StringVar(&event, "event", "", "write the raw samples of an event instead; 'modald alarms' names their `FILE`")
	cmd.Flags().StringVarP(&output, "output", "o", "", "write to `FILE` rather than standard output")
	cmd.Flags().BoolVar(&samples, "samples", false, "write the kept samples instead, as 'modald identify' reads them")
	cmd.Flags().StringVar(&format, "format", "", "the `FORMAT` of --samples: csv, or npy for NumPy (default csv, or by the output's name)")
	cmd.MarkFlagsMutuallyExclusive("from", "last")
	cmd.MarkFlagsMutuallyExclusive("table", "event", "samples")
	return operate(cmd, func(o *operator) error {
		if event != "" {
			return o.download(api.PathEvents+"/"+url.PathEscape(event), nil, output)
		}
		if !slices.Contains(api.Tables, table) {
			return usagef("there is no table %q; choose one of %s", table, strings.Join(api.Tables, ", "))
		}
		if format != "" && !samples {
			return usagef("--format goes with --samples; the tables are CSV")
		}
		path, query := api.PathExport, o.query("from", "to", "table")
		if samples {
			if format == "" && strings.EqualFold(filepath.Ext(output), ".npy") {
				format = "npy"
			}
			path, query = api.PathSamples, o.query("from", "to", "format")
		}
		if last := flagText(cmd, "last"); last != "" {
			query.Set("span", last)
		}
		return o.download(path, query, output)
	})
}

// download writes what a route sends to a file, or to standard output for "" and "-".
func (o *operator) download(path string, query url.Values, file string) error {
	body, err := o.client.Download(o.cmd.Context(), path, query)
	if err != nil {
		return err
	}
	defer body.Close()
	if file == "" || file == "-" {
		_, err = io.Copy(o.cmd.OutOrStdout(), body)
	} else {
		err = saveDownload(file, body)
	}
	if err != nil {
		return fmt.Errorf("the download is not complete: %w", err)
	}
	return nil
}

// saving completes a command that downloads what a route sends to the file that --out names.
func saving(cmd *cobra.Command, path string, query func(*operator) url.Values) *cobra.Command {
	file := cmd.Flags().StringP("out", "o", "", "write to this `FILE`, or to standard output for -")
	cmd.MarkFlagRequired("out")
	return operate(cmd, func(o *operator) error {
		err := o.download(path, query(o), *file)
		if err == nil && *file != "-" {
			printSentence(cmd.OutOrStdout(), "Wrote %s.", *file)
		}
		return err
	})
}

// saveDownload replaces a file only once all of body has arrived. A device,
// pipe or link is written through, since a rename would put a file in its place.
func saveDownload(path string, body io.Reader) error {
	write := func(w io.Writer) error {
		_, err := io.Copy(w, body)
		return err
	}
	if info, err := os.Lstat(path); err != nil || info.Mode().IsRegular() {
		return atomicfile.Write(path, 0o666, write)
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}
