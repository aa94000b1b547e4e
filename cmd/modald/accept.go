package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"modald/alerts"
)

func acceptCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "accept ALARM",
		Short: "Close a drift alarm whose cause is understood, and take the present level as normal",
		Long: "Say that the change behind a drift alarm is understood, as after an inspection or new surfacing.\n" +
			"The alarm closes and the modes' present level becomes normal. All that is learnt of the\n" +
			"weather is kept, and drift alarms stay armed. For a sensor alarm about a sensor that was\n" +
			"turned or replaced, that sensor's part of the shapes is learnt again.",
		Example: `  modald accept ALARM --comment "New asphalt, 40 t"`,
		Args:    cobra.ExactArgs(1),
	}
	note := addNoteFlags(cmd, "what caused the change")
	operate(cmd, func(ctx context.Context, o *operator, args []string) error {
		body, err := note.about(args[0])
		if err != nil {
			return err
		}
		alarm, err := o.client.Accept(ctx, args[0], body)
		if err != nil {
			return err
		}
		return present(o, alarm, func(w io.Writer, a alerts.Alarm) {
			printSentence(w, "Accepted and closed the %s alarm %s of %s. The present state counts as normal.", a.Kind, a.ID, a.Structure)
		})
	}).offerJSON(cmd)
	return cmd
}
