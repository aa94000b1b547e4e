package prose

import "testing"

func TestFirstSentence(t *testing.T) {
	for _, want := range [][2]string{
		{"Channel St. Mary has been flat for 10 min.", "It is left out. Others go on."},
		{"Mode m1 has dropped by 1.5% to 2.1 Hz.", ""},
	} {
		text := want[0]
		if want[1] != "" {
			text += " " + want[1]
		}
		if first, rest := FirstSentence(text); first != want[0] || rest != want[1] {
			t.Errorf("%q is cut into %q and %q", text, first, rest)
		}
	}
}
