package main

import (
	"github.com/spf13/cobra"

	"modald/internal/api"
)

func acceptCommand() *cobra.Command {
	return answerAlarm(&cobra.Command{
		Use:   "accept ALARM",
		Short: "Close an alarm whose cause is understood, and take the present state as normal",
		Long: "Say that the change behind an alarm is understood, as after an inspection or new surfacing.\n" +
			"The alarm closes and the modes' present level becomes normal. All that is learnt of the\n" +
			"weather is kept, and drift alarms stay armed. For a sensor alarm about a sensor that was\n" +
			"turned or replaced, that sensor's part of the shapes is learnt again.",
		Example: `  modald accept ALARM --revision 1 --comment "New asphalt, 40 t"`,
	}, (*api.Client).Accept, "what caused the change", "Accepted and closed the %s alarm %s of %s. The present state counts as normal.")
}
