package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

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
	return asking(cmd, func(o *operator) error {
		if limit < 1 {
			return usagef("--limit must be 1 or more")
		}
		query := o.query("limit", "open")
		query.Set("steps", "true")
		return ask(o, "GET "+api.PathAlarms, query, nil, func(w io.Writer, list api.Alarms) {
			switch {
			case len(list.Alarms) > 0:
				printAlarms(w, list.Alarms, list.Steps)
			case unclosed:
				printCells(w, "No open alarms.")
			default:
				printCells(w, "No alarms.")
			}
			if list.Truncated {
				printCells(w, "There are older ones; raise --limit, or use 'modald export --table alarms'.")
			}
		})
	})
}

// printAlarms puts each alarm's long texts under its row, where they cannot widen the columns.
func printAlarms(w io.Writer, alarms []alerts.Alarm, steps map[string][]api.Step) {
	var table strings.Builder
	columns := newColumns(&table)
	printCells(columns, "ALARM", "REVISION", "STRUCTURE", "KIND", "SEVERITY", "STATE", "RAISED", "CLOSED")
	for _, a := range alarms {
		printCells(columns, a.ID, strconv.Itoa(a.Revision), a.Structure, string(a.Kind), string(a.Severity), string(a.State),
			localMinute(a.Start), localMinute(*cmp.Or(a.End, new(time.Time))))
	}
	columns.Flush()
	rows := strings.Split(table.String(), "\n")
	printCells(w, rows[0])
	for i, a := range alarms {
		printCells(w, rows[i+1])
		for _, detail := range alarmDetails(a, steps[a.ID]) {
			printCells(w, "    "+detail)
		}
	}
}

func alarmDetails(a alerts.Alarm, steps []api.Step) []string {
	details := []string{a.Message}
	if a.Advice != "" && a.End == nil {
		details = append(details, "What to do: "+a.Advice)
	}
	if a.NeedsAccept && a.End == nil {
		details = append(details, fmt.Sprintf("It stays until somebody accepts it: modald accept %s --revision %d", a.ID, a.Revision))
	}
	if a.Muted {
		details = append(details, "Raised during a mute or an import, so no notification was sent.")
	}
	if a.File != "" {
		details = append(details, "Raw samples: modald export --event "+a.File)
	}
	if a.HealthyFile != "" {
		details = append(details, "Healthy samples from before: modald export --event "+a.HealthyFile)
	}
	if ack := a.Acknowledgement; ack != nil && steps == nil {
		steps = []api.Step{{Time: ack.Time, What: string(alerts.WasAcknowledged), By: ack.By, Comment: ack.Comment}}
	}
	for _, step := range steps {
		// The row tells of the opening and the closing, and the message of the latest update.
		if !slices.Contains([]alerts.Transition{alerts.WasOpened, alerts.WasUpdated, alerts.WasClosed}, alerts.Transition(step.What)) || step.By != "" {
			step.Message = ""
			details = append(details, localMinute(step.Time)+": "+step.String())
		}
	}
	return details
}
