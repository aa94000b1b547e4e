package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"modald/internal/api"
	"modald/internal/base/units"
)

func reportCommand() *cobra.Command {
	var out, from, to string
	var span time.Duration
	cmd := &cobra.Command{
		Use:   "report [STRUCTURE] --out FILE.html",
		Short: "Write a report for the structure's owner",
		Long: "Write one self-contained HTML page from a running daemon's history: a plain verdict, the share\n" +
			"of time monitored, trends, each alarm with what was done, and the sensors' health. A browser\n" +
			"prints it, or saves it as PDF. STRUCTURE may be left out when the daemon has only one.",
		Example: "  modald report --out report.html\n  modald report footbridge --span 90d --to 2027-04-01 --out first-quarter.html",
		Args:    cobra.MaximumNArgs(1),
	}
	durationVar(cmd, &span, "span", 30*units.Day, "the `DURATION` to report on")
	cmd.Flags().StringVar(&from, "from", "", "start the period at this `TIME` rather than by --span")
	cmd.MarkFlagsMutuallyExclusive("from", "span")
	cmd.Flags().StringVar(&to, "to", "", "end the period at this `TIME` (UTC without a zone) rather than now")
	cmd.Flags().StringVarP(&out, "out", "o", "", "write to this `FILE`, or to standard output for -")
	cmd.MarkFlagRequired("out")
	operate(cmd, func(ctx context.Context, o *operator, args []string) error {
		if _, err := parseSpan(from, to); err != nil {
			return err
		}
		query := structureQuery(args)
		if from != "" {
			query.Set("from", from)
		} else {
			query.Set("span", units.FormatDuration(span))
		}
		if to != "" {
			query.Set("to", to)
		}
		return o.downloadAndTell(ctx, api.PathReport, query, out)
	})
	return cmd
}
