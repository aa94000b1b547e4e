package main

import (
	"cmp"
	"context"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"modald/internal/api"
)

func logCommand() *cobra.Command {
	var limit int
	cmd := &cobra.Command{
		Use:     "log [STRUCTURE]",
		Short:   "Tell who did what, the newest first",
		Example: "  modald log\n  modald log footbridge --json",
		Args:    cobra.MaximumNArgs(1),
	}
	cmd.Flags().IntVar(&limit, "limit", 50, "list at most `N` actions")
	operate(cmd, func(ctx context.Context, o *operator, args []string) error {
		query := structureQuery(args)
		query.Set("limit", strconv.Itoa(limit))
		return ask(ctx, o, "GET "+api.PathLog, query, nil, printLog)
	}).offerJSON(cmd)
	return cmd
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
