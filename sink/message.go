package sink

import (
	"fmt"
	"strings"

	"modald/alerts"
)

const (
	timeLayout = "2006-01-02 15:04:05 UTC"
	// maxLineBytes keeps a line of mail within the 998 bytes that SMTP allows.
	maxLineBytes = 900
)

// headline tells a change in one line, most urgent word first, as a phone's lock screen shows it.
func headline(c alerts.Change) string {
	a := c.Alarm
	if a.Kind == kindTest {
		return oneLine("Test message from modald on " + a.Structure)
	}
	lead, step := strings.ToUpper(string(a.Severity)), ""
	switch c.Transition {
	case alerts.WasClosed, alerts.WasAcknowledged:
		lead = strings.ToUpper(string(c.Transition))
	case alerts.WasEscalated, alerts.WasUpdated:
		step = " " + string(c.Transition)
	case alerts.WasUnmuted:
		step = " still open after maintenance"
	}
	subject := ""
	if a.Subject != "" {
		subject = " (" + a.Subject + ")"
	}
	return oneLine(fmt.Sprintf("[%s] %s: %s alarm%s%s", lead, a.Structure, a.Kind, subject, step))
}

// story tells a change in plain text. What users wrote cannot start a line of its own.
func story(c alerts.Change) string {
	a := c.Alarm
	if a.Kind == kindTest {
		return a.Message
	}
	lines := []string{a.Message, "", "Structure: " + a.Structure, "Severity: " + string(a.Severity), "Raised: " + a.Start.UTC().Format(timeLayout)}
	if ack := a.Acknowledgement; ack != nil {
		line := "Acknowledged: " + ack.Time.UTC().Format(timeLayout)
		if ack.By != "" {
			line += " by " + ack.By
		}
		lines = append(lines, line)
		if ack.Comment != "" {
			lines = append(lines, "Comment: "+ack.Comment)
		}
	}
	if a.End != nil {
		lines = append(lines, "Closed: "+a.End.UTC().Format(timeLayout))
	}
	if a.File != "" {
		lines = append(lines, "Samples: "+a.File)
	}
	lines = append(lines, "Alarm: "+a.ID)
	if a.State == alerts.Open {
		lines = append(lines, "", "To acknowledge it, use the status page or run: modald ack "+a.ID)
	}
	for i, line := range lines {
		lines[i] = fold(oneLine(line))
	}
	return strings.Join(lines, "\n")
}

// fold breaks a line that is too long for mail, and indents what it carries over.
func fold(line string) string {
	var b strings.Builder
	width := 0
	for _, r := range line {
		if width >= maxLineBytes {
			b.WriteString("\n ")
			width = 1
		}
		n, _ := b.WriteRune(r)
		width += n
	}
	return b.String()
}
