package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"modald/internal/api"
	"modald/internal/base/persist/atomicfile"
	"modald/internal/base/units"
)

type exportFlags struct{ table, from, to, last, event, output string }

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
			"  gaps         a row for each period without samples\n" +
			"  undelivered  the latest lines and messages that a destination refused for good",
		Example: "  modald export footbridge --last 30d -o modes.csv\n  modald export --event FILE | modald identify -",
		Args:    cobra.MaximumNArgs(1),
	}
	cmd.Flags().StringVar(&f.table, "table", api.TableModes, "the `TABLE` to write")
	cmd.Flags().StringVar(&f.from, "from", "", "leave out what is before this `TIME` (UTC without a zone)")
	cmd.Flags().StringVar(&f.to, "to", "", "leave out what is after this `TIME`")
	cmd.Flags().StringVar(&f.last, "last", "", "write only this `DURATION` before the latest result, like 30d")
	cmd.Flags().StringVar(&f.event, "event", "", "write the raw samples of an event instead; 'modald alarms' names their `FILE`")
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "write to `FILE` rather than standard output")
	cmd.MarkFlagsMutuallyExclusive("from", "last")
	cmd.MarkFlagsMutuallyExclusive("table", "event")
	operate(cmd, func(ctx context.Context, o *operator, args []string) error {
		path, query, err := f.request(args)
		if err != nil {
			return err
		}
		body, err := o.client.Download(ctx, path, query)
		if err != nil {
			return err
		}
		defer body.Close()
		if f.output == "" || f.output == "-" {
			_, err = io.Copy(o.out, body)
		} else {
			err = saveDownload(f.output, body)
		}
		if err != nil {
			return fmt.Errorf("the export is not complete: %w", err)
		}
		return nil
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
	query = structureQuery(args)
	query.Set("table", f.table)
	for name, text := range map[string]string{"from": f.from, "to": f.to} {
		if text != "" {
			if _, err := units.ParseTime(text); err != nil {
				return "", nil, usagef("--%s: %w", name, err)
			}
			query.Set(name, text)
		}
	}
	if f.last != "" {
		if _, err := units.ParseDuration(f.last); err != nil {
			return "", nil, usagef("--last: %w", err)
		}
		query.Set("span", f.last)
	}
	return api.PathExport, query, nil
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
