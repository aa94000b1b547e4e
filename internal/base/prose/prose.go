// Package prose divides the sentences of an alarm's message.
package prose

import "regexp"

// minSentenceBytes keeps the full stop in a name such as "St. Mary" from ending the first sentence.
const minSentenceBytes = 30

var sentenceEnd = regexp.MustCompile(`\. \p{Lu}`)

// FirstSentence cuts text after its first sentence. The page's format.js does the same.
func FirstSentence(text string) (first, rest string) {
	for _, at := range sentenceEnd.FindAllStringIndex(text, -1) {
		if end := at[0] + len("."); end >= minSentenceBytes {
			return text[:end], text[end+len(" "):]
		}
	}
	return text, ""
}
