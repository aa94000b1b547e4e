package sink

import (
	"fmt"
	"slices"
	"strings"

	"modald/alerts"
	"modald/internal/base/prose"
	"modald/internal/base/units"
)

const (
	timeLayout = "2006-01-02 15:04:05 UTC"
	// maxListed is how many modes, and how many causes, a message lists.
	maxListed = 5
	// testLines make a test message as long as a real one, and leave it within maxChatBytes.
	testLines = 14
)

// message is a change of an alarm as a person reads it, in the order of its fields.
// No part holds a line end, so what users wrote cannot start a line of its own.
type message struct {
	Entry
	// title is one line, most urgent word first, as a phone's lock screen shows it.
	title string
	// lead tells what happened, and steps what to do or what has been done.
	lead    string
	steps   []string
	link    string
	figures []string
}

func compose(e Entry) message {
	a := e.Change.Alarm
	m := message{Entry: e, title: headline(e), lead: a.Message, link: oneLine(a.URL)}
	if a.Kind == kindTest {
		m.steps = withoutEmpty([]string{a.Advice})
		for line := 1; line <= testLines; line++ {
			m.figures = append(m.figures, fmt.Sprintf("Line %d of %d, where figures will stand", line, testLines))
		}
		return m.mapped(oneLine)
	}
	var details string
	if a.State != alerts.Closed { // else it ends by telling why it closed
		m.lead, details = prose.FirstSentence(a.Message)
	}
	m.steps, m.figures = steps(e), withoutEmpty(append([]string{details}, figures(a)...))
	return m.mapped(oneLine)
}

func headline(e Entry) string {
	a, transition := e.Change.Alarm, e.Change.Transition
	if a.Kind == kindTest {
		return oneLine("Test message from modald on " + a.Structure)
	}
	lead, step := strings.ToUpper(string(a.Severity)), ""
	switch {
	case goesOn(a):
		lead, step = "CONTINUED", " goes on as another"
	case transition == alerts.WasClosed, transition == alerts.WasAcknowledged:
		lead = strings.ToUpper(string(transition))
	case transition == alerts.WasEscalated, transition == alerts.WasUpdated:
		step = " " + string(transition)
	case transition == alerts.WasUnmuted:
		step = " still open after maintenance"
	case e.Unacknowledged > 0:
		step = ", not acknowledged for " + units.Spoken(e.Unacknowledged)
	case transition == alerts.WasReminded:
		step = ", not acknowledged"
	}
	subject := ""
	if a.Subject != "" {
		subject = " (" + a.Subject + ")"
	}
	return oneLine(fmt.Sprintf("[%s] %s: %s alarm%s%s", lead, a.Structure, a.Kind, subject, step))
}

// goesOn tells whether an alarm has closed only by handing over to another, which its message then says.
func goesOn(a alerts.Alarm) bool {
	return a.State == alerts.Closed && strings.Contains(a.Message, "This is no all-clear")
}

func steps(e Entry) (lines []string) {
	a := e.Change.Alarm
	// With the revision, an answer to an old message does not silence an alarm that has got worse.
	target := a.ID
	if a.Revision > 0 {
		target += fmt.Sprintf(" --revision %d", a.Revision)
	}
	if a.State == alerts.Closed {
		lines = append(lines, "This alarm is closed.")
	} else if a.Advice != "" && e.Change.Transition != alerts.WasAcknowledged {
		lines = append(lines, "What to do: "+a.Advice)
	}
	if a.State == alerts.Open {
		lines = append(lines, "To acknowledge it, use the status page or run: modald ack "+target)
	}
	if a.NeedsAccept && a.State != alerts.Closed {
		lines = append(lines, "It stays until an engineer accepts it: modald accept "+target)
	}
	if ack := a.Acknowledgement; ack != nil {
		lines = append(lines, "Acknowledged: "+ack.Time.UTC().Format(timeLayout)+labelled(" by ", ack.By), labelled("Comment: ", ack.Comment))
	}
	return withoutEmpty(lines)
}

// causeWords tell what each kind of cause is. The alarm's own message explains the likeliest.
var causeWords = map[alerts.CauseKind]string{
	alerts.CauseStiffness: "stiffness down", alerts.CauseSupport: "a support softer by", alerts.CauseBearing: "a seized bearing", alerts.CauseMass: "mass up",
}

func figures(a alerts.Alarm) (lines []string) {
	for _, mode := range a.Modes[:min(len(a.Modes), maxListed)] {
		found := "not found"
		if mode.MeasuredHz != 0 {
			found = fmt.Sprintf("%.4g Hz (%+.2f%%)", mode.MeasuredHz, mode.DriftPercent)
		}
		lines = append(lines, fmt.Sprintf("Mode %s: %s, against %.4g Hz", mode.ID, found, mode.ExpectedHz))
	}
	causes := a.Causes
	if causes == nil { // an alarm of an earlier release has only places
		for _, p := range a.Places {
			causes = append(causes, alerts.Cause{Kind: alerts.CauseStiffness, FromM: p.FromM, ToM: p.ToM, Probability: p.Probability, SizePercent: p.StiffnessLossPercent})
		}
	}
	for _, c := range causes[:min(len(causes), maxListed)] {
		line := fmt.Sprintf("From %.4g to %.4g m: probability %.0f%%, %s", c.FromM, c.ToM, 100*c.Probability, causeWords[c.Kind])
		if c.Kind != alerts.CauseBearing {
			line += fmt.Sprintf(" %.0f%%", c.SizePercent)
		}
		lines = append(lines, line)
	}
	lines = append(lines, "Structure: "+a.Structure, "Severity: "+string(a.Severity), "Raised: "+a.Start.UTC().Format(timeLayout))
	if a.End != nil {
		lines = append(lines, "Closed: "+a.End.UTC().Format(timeLayout))
	}
	return withoutEmpty(append(lines, labelled("Samples: ", a.File), labelled("Samples from before: ", a.HealthyFile), "Alarm: "+a.ID))
}

// labelled returns nothing for an empty text.
func labelled(label, text string) string {
	if text == "" {
		return ""
	}
	return label + text
}

func withoutEmpty(texts []string) []string {
	return slices.DeleteFunc(texts, func(text string) bool { return text == "" })
}

// body is all but the title, in paragraphs.
func (m message) body() string {
	return strings.Join(withoutEmpty([]string{m.lead, strings.Join(m.steps, "\n"), m.link, strings.Join(m.figures, "\n")}), "\n\n")
}

// bodyWithin fits the body into so many bytes. The figures go first, from the
// end, and then the longest of the other lines is cut. The link stays whole.
func (m message) bodyWithin(bytes int) string {
	const shortestCut = 80
	m.steps = slices.Clone(m.steps)
	for excess := len(m.body()) - bytes; excess > 0; excess = len(m.body()) - bytes {
		if len(m.figures) > 0 {
			m.figures = m.figures[:len(m.figures)-1]
			continue
		}
		longest := &m.lead
		for i := range m.steps {
			if len(m.steps[i]) > len(*longest) {
				longest = &m.steps[i]
			}
		}
		if len(*longest) <= shortestCut {
			return shorten(m.body(), bytes)
		}
		*longest = shorten(*longest, max(len(*longest)-excess, len(*longest)/2, shortestCut))
	}
	return m.body()
}

// textWithin is the title and the body together, for a service that has no place for a title.
// A fixed title, if there is one, goes first.
func (m message) textWithin(bytes int, fixedTitle string) string {
	head := shorten(strings.Join(withoutEmpty([]string{fixedTitle, m.title}), "\n"), bytes/3) + "\n"
	return head + m.bodyWithin(bytes-len(head))
}

// mapped returns the message with f applied to every part but the link.
func (m message) mapped(f func(string) string) message {
	m.title, m.lead, m.steps, m.figures = f(m.title), f(m.lead), slices.Clone(m.steps), slices.Clone(m.figures)
	for _, lines := range [][]string{m.steps, m.figures} {
		for i := range lines {
			lines[i] = f(lines[i])
		}
	}
	return m
}
