package identify

import "testing"

func TestARotorsFamilyGivesAwayItsUnsteadyLines(t *testing.T) {
	peak := func(bin, halfWidth, variation float64, clear clarity) *finding {
		f := &finding{halfWidth: halfWidth, decays: 5 * halfWidth, clarity: clear}
		f.Bin, f.Prominence, f.variation = bin, 100, variation
		return f
	}
	for name, c := range map[string]struct {
		steadyLines int
		peak        *finding
		line        bool
	}{
		"a line on a mode's flank":             {1, peak(2002, 0.3, 0.6, flat), true},
		"a weak line on top of a mode":         {3, peak(3500, 1, 0.9, distinct), true},
		"a sharp mode at one line's multiple":  {1, peak(3500, 1, 0.9, distinct), false},
		"a broad mode at a multiple":           {3, peak(3500, 30, 0.9, distinct), false},
		"a broad peak between two lines":       {-1, peak(1500, 15, 0.9, distinct), true},
		"a sharp mode at half the first order": {3, peak(250, 1, 0.9, distinct), false},
	} {
		findings := []*finding{c.peak}
		for order := range c.steadyLines {
			findings = append(findings, peak(500*float64(order+1), 0.2, 0, distinct))
		}
		if c.steadyLines < 0 {
			findings = append(findings, peak(500, 0.2, 0, distinct), peak(1000, 0.2, 0, distinct), peak(2000, 0.2, 0, distinct))
		}
		markLines(findings, false)
		if c.peak.line != c.line || c.peak.clarity == flat {
			t.Errorf("%s: taken for a line: %v; believed: %v", name, c.peak.line, c.peak.clarity)
		}
	}
}
