package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"modald/internal/api"
	"modald/internal/base/persist/atomicfile"
	"modald/internal/base/units"
)

type exportFlags struct {
	table, from, to, last, event, output, format string
	samples                                      bool
}

func exportCommand() *cobra.Command {
	var f exportFlags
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
	cmd.Flags().StringVar(&f.table, "table", api.TableModes, "the `TABLE` to write")
	cmd.Flags().StringVar(&f.from, "from", "", "leave out what is before this `TIME` (UTC without a zone)")
	cmd.Flags().StringVar(&f.to, "to", "", "leave out what is after this `TIME`")
	cmd.Flags().StringVar(&f.last, "last", "", "write only this `DURATION` before the latest result, like 30d")
	cmd.Flags().StringVar(&f.event, "event", "", "write the raw samples of an event instead; 'modald alarms' names their `FILE`")
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "write to `FILE` rather than standard output")
	cmd.Flags().BoolVar(&f.samples, "samples", false, "write the kept samples instead, as 'modald identify' reads them")
	cmd.Flags().StringVar(&f.format, "format", "", "the `FORMAT` of --samples: csv, or npy for NumPy (default csv, or by the output's name)")
	cmd.MarkFlagsMutuallyExclusive("from", "last")
	cmd.MarkFlagsMutuallyExclusive("table", "event", "samples")
	operate(cmd, func(ctx context.Context, o *operator, args []string) error {
		path, query, err := f.request(args)
		if err != nil {
			return err
		}
		return o.download(ctx, path, query, f.output)
	})
	return cmd
}

func (f exportFlags) request(args []string) (path string, query url.Values, err error) {
	if f.event != "" {
		return api.PathEvents + "/" + url.PathEscape(f.event), nil, nil
	}
	if !slices.Contains(api.Tables(), f.table) {
		return "", nil, usagef("there is no table %q; choose one of %s", f.table, strings.Join(api.Tables(), ", "))
	}
	if _, err := parseSpan(f.from, f.to); err != nil {
		return "", nil, err
	}
	path, query = api.PathExport, structureQuery(args)
	values := map[string]string{"from": f.from, "to": f.to, "table": f.table}
	if f.samples {
		if f.format == "" && strings.EqualFold(filepath.Ext(f.output), ".npy") {
			f.format = "npy"
		}
		path, values["table"], values["format"] = api.PathSamples, "", f.format
	} else if f.format != "" {
		return "", nil, usagef("--format goes with --samples; the tables are CSV")
	}
	for name, text := range values {
		if text != "" {
			query.Set(name, text)
		}
	}
	if f.last != "" {
		if _, err := units.ParseDuration(f.last); err != nil {
			return "", nil, usagef("--last: %w", err)
		}
		query.Set("span", f.last)
	}
	return path, query, nil
}

// download writes what a route sends to a file, or to standard output for "" and "-".
func (o *operator) download(ctx context.Context, path string, query url.Values, file string) error {
	body, err := o.client.Download(ctx, path, query)
	if err != nil {
		return err
	}
	defer body.Close()
	if file == "" || file == "-" {
		_, err = io.Copy(o.out, body)
	} else {
		err = saveDownload(file, body)
	}
	if err != nil {
		return fmt.Errorf("the download is not complete: %w", err)
	}
	return nil
}

// downloadAndTell is download for a command whose output is a file as a rule.
func (o *operator) downloadAndTell(ctx context.Context, path string, query url.Values, file string) error {
	err := o.download(ctx, path, query, file)
	if err == nil && file != "-" {
		printSentence(o.out, "Wrote %s.", file)
	}
	return err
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
