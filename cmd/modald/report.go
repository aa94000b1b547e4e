package main

import (
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"modald/internal/api"
	"modald/internal/base/units"
)

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report [STRUCTURE] --out FILE.html",
		Short: "Write a report for the structure's owner",
		Long: "Write one self-contained HTML page from a running daemon's history: a plain verdict, the share\n" +
			"of time monitored, trends, each alarm with what was done, and the sensors' health. A browser\n" +
			"prints it, or saves it as PDF. STRUCTURE may be left out when the daemon has only one.",
		Example: "  modald report --out report.html\n  modald report footbridge --span 90d --to 2027-04-01 --out first-quarter.html",
		Args:    cobra.MaximumNArgs(1),
	}
	durationVar(cmd, new(time.Duration), "span", 30*units.Day, "the `DURATION` to report on")
	span := addSpanFlags(cmd, "start the period at this `TIME` rather than by --span", "end the period at this `TIME` (UTC without a zone) rather than now")
	cmd.MarkFlagsMutuallyExclusive("from", "span")
	return saving(cmd, api.PathReport, func(o *operator) url.Values {
		if span.From.IsZero() {
			return o.query("span", "to")
		}
		return o.query("from", "to")
	})
}
