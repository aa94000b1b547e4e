package main

import (
	"cmp"
	"context"
	"io"
	"os"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/internal/api"
)

func ackCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ack ALARM",
		Short: "Acknowledge an alarm, with a comment",
		Long: "Record that somebody has seen an alarm. ALARM is an id that 'modald alarms' lists.\n" +
			"The alarm stays until its cause ends, and opens again if it escalates.",
		Example: `  modald ack ALARM --comment "Inspection booked for Monday"`,
		Args:    cobra.ExactArgs(1),
	}
	note := addNoteFlags(cmd, "what was found, or what will be done")
	operate(cmd, func(ctx context.Context, o *operator, args []string) error {
		ack, err := note.about(args[0])
		if err != nil {
			return err
		}
		alarm, err := o.client.Acknowledge(ctx, args[0], ack)
		if err != nil {
			return err
		}
		return present(o, alarm, func(w io.Writer, a alerts.Alarm) {
			printSentence(w, "Acknowledged the %s alarm %s of %s. It closes when its cause ends.", a.Kind, a.ID, a.Structure)
		})
	}).offerJSON(cmd)
	return cmd
}

// noteFlags say who answers an alarm, and with what comment.
type noteFlags api.Acknowledge

func addNoteFlags(cmd *cobra.Command, commentUsage string) *noteFlags {
	note := new(noteFlags)
	cmd.Flags().StringVarP(&note.Comment, "comment", "m", "", commentUsage)
	cmd.Flags().StringVar(&note.By, "by", "", "your `NAME` (default your login name)")
	return note
}

func (n *noteFlags) about(alarmID string) (api.Acknowledge, error) {
	if alarmID == "" {
		return api.Acknowledge{}, usagef("the alarm's id is empty; 'modald alarms --open' lists them")
	}
	return api.Acknowledge{By: cmp.Or(n.By, os.Getenv("SUDO_USER"), os.Getenv("USER")), Comment: n.Comment}, nil
}
