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
	var ack api.Acknowledge
	cmd := &cobra.Command{
		Use:   "ack ALARM",
		Short: "Acknowledge an alarm, with a comment",
		Long: "Record that somebody has seen an alarm. ALARM is an id that 'modald alarms' lists.\n" +
			"The alarm stays until its cause ends, and opens again if it escalates.",
		Example: `  modald ack ALARM --comment "Inspection booked for Monday"`,
		Args:    cobra.ExactArgs(1),
	}
	cmd.Flags().StringVarP(&ack.Comment, "comment", "m", "", "what was found, or what will be done")
	cmd.Flags().StringVar(&ack.By, "by", "", "your `NAME` (default your login name)")
	operate(cmd, func(ctx context.Context, o *operator, args []string) error {
		if args[0] == "" {
			return usagef("the alarm's id is empty; 'modald alarms --open' lists them")
		}
		ack.By = cmp.Or(ack.By, os.Getenv("SUDO_USER"), os.Getenv("USER"))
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
