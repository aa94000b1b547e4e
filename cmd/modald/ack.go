package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/store"
)

func ackCommand() *cobra.Command {
	return answerAlarm(&cobra.Command{
		Use:   "ack ALARM",
		Short: "Acknowledge an alarm, with a comment",
		Long: "Record that somebody has seen an alarm. ALARM is an id that 'modald alarms' lists.\n" +
			"The alarm stays until its cause ends, and opens again if it gets worse.",
		Example: `  modald ack ALARM --revision 1 --comment "Inspection booked for Monday"`,
	}, api.ActionAck, "what was found, or what will be done", "Acknowledged the %s alarm %s of %s, which stays open.")
}

func commentCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "comment ALARM TEXT",
		Short:   "Add a comment to an alarm, open or closed",
		Example: `  modald comment ALARM "The diver found no scour"`,
		Args:    cobra.MatchAll(cobra.ExactArgs(2), alarmIsNamed),
	}
	return changing(cmd, "", func(o *operator) error {
		o.note.Comment = o.args[1]
		return ask(o, "POST "+api.AlarmPath(o.args[0], api.ActionComment), nil, o.note, func(w io.Writer, e store.Action) {
			printSentence(w, "Added the comment to alarm %s of %s.", e.Alarm, e.Structure)
		})
	})
}

func alarmIsNamed(_ *cobra.Command, args []string) error {
	if args[0] == "" {
		return errors.New("the alarm's id is empty; 'modald alarms --open' lists them")
	}
	return nil
}

// answerAlarm completes a command that answers one revision of an alarm. done is a format for its kind, id and structure.
func answerAlarm(cmd *cobra.Command, action, commentUsage, done string) *cobra.Command {
	var revision int
	cmd.Args = cobra.MatchAll(cobra.ExactArgs(1), alarmIsNamed)
	cmd.Flags().IntVar(&revision, "revision", 0, "the revision `N` that you read; nothing is done if the alarm has got worse since")
	return changing(cmd, commentUsage, func(o *operator) (err error) {
		if in, ok := cmd.InOrStdin().(*os.File); ok && revision == 0 && term.IsTerminal(int(in.Fd())) {
			if revision, err = confirmRevision(o, in, cmd.ErrOrStderr()); err != nil {
				return err
			}
		}
		ack := api.Acknowledge{Note: o.note, Revision: revision}
		return ask(o, "POST "+api.AlarmPath(o.args[0], action), nil, ack, func(w io.Writer, a alerts.Alarm) {
			printSentence(w, done, a.Kind, a.ID, a.Structure)
			printSentence(w, "Revision %d, %s: %s", a.Revision, a.Severity, a.Message)
		})
	})
}

// confirmRevision has a person read an alarm that has got worse since it was raised, and returns the revision that they saw.
func confirmRevision(o *operator, in io.Reader, out io.Writer) (int, error) {
	alarm, err := api.Exchange[alerts.Alarm](o.cmd.Context(), o.client, "GET", api.AlarmPath(o.args[0], ""), nil, nil)
	if err != nil || alarm.Revision <= 1 || alarm.End != nil {
		return alarm.Revision, err
	}
	printSentence(out, "This alarm has got worse since it was raised. Revision %d is %s and says: %s", alarm.Revision, alarm.Severity, alarm.Message)
	fmt.Fprint(out, "Go on? [y/N] ")
	if reply, _ := bufio.NewReader(in).ReadString('\n'); !strings.HasPrefix(strings.ToLower(reply), "y") {
		return 0, errors.New("nothing was changed")
	}
	return alarm.Revision, nil
}
