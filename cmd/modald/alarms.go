package main

import (
	"context"
	"io"
	"strconv"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/internal/api"
)

func alarmsCommand() *cobra.Command {
	var unclosed bool
	var limit int
	cmd := &cobra.Command{
		Use:     "alarms [STRUCTURE]",
		Short:   "List a running daemon's alarms, the newest first",
		Example: "  modald alarms --open\n  modald alarms footbridge --json",
		Args:    cobra.MaximumNArgs(1),
	}
	cmd.Flags().BoolVar(&unclosed, "open", false, "list only alarms that have not closed, acknowledged or not")
	cmd.Flags().IntVar(&limit, "limit", 50, "list at most `N` alarms: the open ones, then the newest")
	operate(cmd, func(ctx context.Context, o *operator, args []string) error {
		if limit < 1 {
			return usagef("--limit must be 1 or more")
		}
		query := structureQuery(args)
		query.Set("limit", strconv.Itoa(limit))
		query.Set("open", strconv.FormatBool(unclosed))
		list, err := o.client.Alarms(ctx, query)
		if err != nil {
			return err
		}
		return present(o, list, func(w io.Writer, list api.Alarms) {
			switch {
			case len(list.Alarms) > 0:
				printAlarmTable(w, list.Alarms)
			case unclosed:
				printCells(w, "No open alarms.")
			default:
				printCells(w, "No alarms.")
			}
			if list.Truncated {
				printCells(w, "There are older ones; raise --limit, or use 'modald export --table alarms'.")
			}
		})
	}).offerJSON(cmd)
	return cmd
}

func printAlarmTable(w io.Writer, alarms []alerts.Alarm) {
	printCells(w, "ALARM", "STRUCTURE", "KIND", "SEVERITY", "STATE", "RAISED", "CLOSED", "MESSAGE")
	for _, a := range alarms {
		closed, message := "-", a.Message
		if a.End != nil {
			closed = localMinute(*a.End)
		}
		if a.File != "" {
			message += " [samples: " + a.File + "]"
		}
		if ack := a.Acknowledgement; ack != nil {
			message += " [acknowledged"
			if ack.By != "" {
				message += " by " + ack.By
			}
			if ack.Comment != "" {
				message += ": " + ack.Comment
			}
			message += "]"
		}
		printCells(w, a.ID, a.Structure, string(a.Kind), string(a.Severity), string(a.State), localMinute(a.Start), closed, message)
	}
}
