package sink

import (
	"strings"
	"testing"
	"time"

	"modald/alerts"
)

const alarmLink = "https://bridge.example.org/#alarm=3f2a"

func driftEntry() Entry {
	entry := alarmEntry("St. Mary", "St. Mary has been 1.4% softer since 09:00, which is 6 times its normal scatter. Mode m2 fell most.")
	a := &entry.Change.Alarm
	a.Advice, a.URL = "Have it inspected today.", alarmLink
	a.Modes = []alerts.ModeChange{{ID: "m2", ExpectedHz: 5.19, MeasuredHz: 5.117, DriftPercent: -1.4}, {ID: "m3", ExpectedHz: 9}}
	a.Places = []alerts.Place{{FromM: 6, ToM: 9, Probability: 0.93, StiffnessLossPercent: 14}}
	return entry
}

func TestAMessageSaysWhatHappenedThenWhatToDoAndTheFiguresLast(t *testing.T) {
	entry := driftEntry()
	entry.Change.Transition, entry.Unacknowledged = alerts.WasReminded, 4*time.Hour
	const want = `[WARNING] St. Mary: drift alarm, not acknowledged for 4 h
St. Mary has been 1.4% softer since 09:00, which is 6 times its normal scatter.

What to do: Have it inspected today.
To acknowledge it, use the status page or run: modald ack 3f2a

https://bridge.example.org/#alarm=3f2a

Mode m2 fell most.
Mode m2: 5.117 Hz (-1.40%), against 5.19 Hz
Mode m3: not found, against 9 Hz
From 6 to 9 m: probability 93%, stiffness down 14%
Structure: St. Mary
Severity: warning
Raised: 2026-03-01 12:00:00 UTC
Alarm: 3f2a`
	if got := compose(entry).textWithin(maxChatBytes, ""); got != want {
		t.Error(got)
	}
}

func TestAShortMessageKeepsTheAdviceAndTheLink(t *testing.T) {
	entry := driftEntry()
	a := &entry.Change.Alarm
	a.Message, a.Advice = strings.Repeat("é", 3000), "Close it. "+strings.Repeat("x", 3000)
	if got := compose(entry).textWithin(maxChatBytes, ""); len(got) > maxChatBytes || !strings.HasSuffix(got, alarmLink) || !strings.Contains(got, "What to do: Close it.") {
		t.Error(got)
	}
}

func TestAClosedAlarmAsksForNothing(t *testing.T) {
	entry := driftEntry()
	entry.Change.Transition, entry.Change.Alarm.State = alerts.WasClosed, alerts.Closed
	if m := compose(entry); m.lead != entry.Change.Alarm.Message || strings.Contains(m.body(), "What to do") || strings.Contains(m.body(), "modald ack") {
		t.Error(m.body())
	}
}

func TestATestMessageIsAsLongAsARealOneAndFitsEveryService(t *testing.T) {
	trial := Trial("gateway-north", noon)
	trial.Change.Alarm.URL = alarmLink
	got, real := compose(trial).textWithin(maxChatBytes, ""), compose(driftEntry()).textWithin(maxChatBytes, "")
	if len(got) < len(real) || strings.Count(got, "\n") < strings.Count(real, "\n") || !strings.Contains(got, "Line 14 of 14") {
		t.Error(got)
	}
}

func TestAMessageGivesTheCausesAndTheRevision(t *testing.T) {
	entry := driftEntry()
	a := &entry.Change.Alarm
	a.Revision, a.NeedsAccept = 2, true
	a.Causes = []alerts.Cause{{Kind: alerts.CauseSupport, FromM: 30, ToM: 30, Probability: 0.91, SizePercent: 40}, {Kind: alerts.CauseBearing, Probability: 0.05}}
	got := compose(entry).body()
	for _, want := range []string{
		"From 30 to 30 m: probability 91%, a support softer by 40%\nFrom 0 to 0 m: probability 5%, a seized bearing\nStructure",
		"modald ack 3f2a --revision 2", "modald accept 3f2a --revision 2",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}

func TestAnAlarmThatHandsOverIsNoGoodNews(t *testing.T) {
	entry := alarmEntry("tower", "It was shaken. This is no all-clear: it goes on as the drift alarm 77.")
	entry.Change.Transition, entry.Change.Alarm.State = alerts.WasClosed, alerts.Closed
	if title := headline(entry); !strings.HasPrefix(title, "[CONTINUED]") {
		t.Error(title)
	}
}
