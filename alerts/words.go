package alerts

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// formatHz gives four significant digits, which show a change of 0.1%.
func formatHz(hz float64) string {
	return fmt.Sprintf("%.*f", int(max(0, 3-math.Floor(math.Log10(max(hz, 1e-6))))), hz)
}

func formatTime(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

// list joins words as in "a, b and c".
func list(words []string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " and " + words[len(words)-1]
}

func plural(n int, one, many string) string {
	if n == 1 {
		return one
	}
	return many
}

// earlier returns the earlier of two times, of which the first may be unset.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || b.Before(a) {
		return b
	}
	return a
}

// afterFirstSentence inserts a sentence, if there is one, as a message's second.
func afterFirstSentence(message, sentence string) string {
	if sentence == "" {
		return message
	}
	if first, rest, found := strings.Cut(message, ". "); found {
		return first + ". " + sentence + " " + rest
	}
	return message + " " + sentence
}
