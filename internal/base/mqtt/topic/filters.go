package topic

import (
	"slices"
	"strings"
)

// Disjoint returns sorted filters that receive all that the given ones do, and
// no topic twice: some brokers send a message once for each filter it matches.
// Filters that overlap are replaced by the narrowest one that covers both.
func Disjoint(filters []string) []string {
	var kept [][]string
	for _, filter := range filters {
		levels := strings.Split(filter, "/")
		for {
			i := slices.IndexFunc(kept, func(other []string) bool { return overlap(levels, other) })
			if i < 0 {
				break
			}
			levels = cover(levels, kept[i])
			kept = slices.Delete(kept, i, i+1)
		}
		kept = append(kept, levels)
	}
	disjoint := make([]string, len(kept))
	for i, levels := range kept {
		disjoint[i] = strings.Join(levels, "/")
	}
	slices.Sort(disjoint)
	return disjoint
}

// Overlap reports whether some topic matches both filters.
func Overlap(a, b string) bool { return overlap(strings.Split(a, "/"), strings.Split(b, "/")) }

func overlap(a, b []string) bool {
	for i := 0; ; i++ {
		switch {
		case endsAt(a, i) || endsAt(b, i):
			return true
		case i == len(a) || i == len(b):
			return len(a) == len(b)
		case a[i] != b[i] && a[i] != "+" && b[i] != "+":
			return false
		}
	}
}

// cover returns the narrowest filter that includes two overlapping ones.
func cover(a, b []string) []string {
	var levels []string
	for i := range max(len(a), len(b)) {
		switch {
		case endsAt(a, i) || endsAt(b, i):
			return append(levels, "#")
		case a[i] == b[i]:
			levels = append(levels, a[i])
		default:
			levels = append(levels, "+")
		}
	}
	return levels
}

func endsAt(levels []string, i int) bool { return i < len(levels) && levels[i] == "#" }
