package main

import (
	"cmp"
	"io"

	"github.com/spf13/cobra"

	"modald/internal/api"
)

func logCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "log [STRUCTURE]",
		Short:   "Tell who did what, the newest first",
		Example: "  modald log\n  modald log footbridge --json",
		Args:    cobra.MaximumNArgs(1),
	}
	cmd.Flags().Int("limit", 50, "list at most `N` actions")
	return asking(cmd, func(o *operator) error {
		return ask(o, "GET "+api.PathLog, o.query("limit"), nil, printLog)
	})
}

func printLog(w io.Writer, log api.Log) {
	if len(log.Entries) == 0 {
		printCells(w, "Nobody has done anything yet.")
		return
	}
	printCells(w, "TIME", "BY", "ACTION", "STRUCTURE", "WHAT", "COMMENT")
	for _, e := range log.Entries {
		printCells(w, localMinute(e.Time), cmp.Or(api.Who(e), "-"), e.Action, cmp.Or(e.Structure, "-"), cmp.Or(e.Alarm, e.Detail, "-"), e.Comment)
	}
	if log.Truncated {
		printCells(w, "There are older ones; raise --limit, or use 'modald export --table log'.")
	}
}
