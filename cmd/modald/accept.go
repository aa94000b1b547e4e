package main

import (
	"io"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/internal/api"
)

func acceptCommand() *cobra.Command {
	return answerAlarm(&cobra.Command{
		Use:   "accept ALARM",
		Short: "Close an alarm whose cause is understood, and take the present state as normal",
		Long: "Say that the change behind an alarm is understood, as after an inspection or new surfacing.\n" +
			"The alarm closes and the modes' present level becomes normal. All that is learnt of the\n" +
			"weather is kept, and drift alarms stay armed. For a sensor alarm about a sensor that was\n" +
			"turned or replaced, that sensor's part of the shapes is learnt again. 'modald unaccept' undoes it.",
		Example: `  modald accept ALARM --revision 1 --comment "New asphalt, 40 t"`,
	}, api.ActionAccept, "what caused the change", "Accepted and closed the %s alarm %s of %s. The present state counts as normal.")
}

func unacceptCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "unaccept ALARM",
		Short: "Undo an accept: open the alarm again, and go back to what was normal before",
		Long: "Undo one of the latest four accepts of the last 30 days, and any later one with it.\n" +
			"What was learnt since is given up, because it was learnt from the changed structure.",
		Example: `  modald unaccept ALARM --comment "The asphalt does not explain it"`,
		Args:    cobra.MatchAll(cobra.ExactArgs(1), alarmIsNamed),
	}
	return changing(cmd, "why, for the log", func(o *operator) error {
		return ask(o, "POST "+api.AlarmPath(o.args[0], api.ActionUnaccept), nil, o.note, func(w io.Writer, a alerts.Alarm) {
			printSentence(w, "The %s alarm %s of %s is open again: %s", a.Kind, a.ID, a.Structure, a.Message)
		})
	})
}
