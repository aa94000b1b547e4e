package topic

import (
	"slices"
	"strings"
)

// Disjoint returns sorted filters that receive all that the given ones do, and
// no topic twice: some brokers send a message once for each filter it matches.
// Filters that overlap are replaced by the narrowest one that covers both.
func Disjoint(filters []string) (disjoint []string) {
	for _, filter := range filters {
		for {
			i := slices.IndexFunc(disjoint, func(other string) bool { return Overlap(filter, other) })
			if i < 0 {
				break
			}
			filter, disjoint = cover(filter, disjoint[i]), slices.Delete(disjoint, i, i+1)
		}
		disjoint = append(disjoint, filter)
	}
	slices.Sort(disjoint)
	return disjoint
}

// Overlap reports whether some topic matches both filters. A topic is a filter that matches only itself.
func Overlap(a, b string) bool {
	levelA, restA, moreA := strings.Cut(a, "/")
	levelB, restB, moreB := strings.Cut(b, "/")
	switch {
	case a == "#" || b == "#":
		return true
	case levelA != levelB && levelA != "+" && levelB != "+":
		return false
	case moreA && moreB:
		return Overlap(restA, restB)
	}
	return moreA == moreB || restA+restB == "#" // which also matches its parent
}

// cover returns the narrowest filter that includes two overlapping ones.
func cover(a, b string) string {
	as, bs := strings.Split(a, "/"), strings.Split(b, "/")
	for i := range max(len(as), len(bs)) {
		if i == len(as) || i == len(bs) || as[i] == "#" || bs[i] == "#" {
			return strings.Join(append(as[:i], "#"), "/")
		} else if as[i] != bs[i] {
			as[i] = "+"
		}
	}
	return strings.Join(as, "/")
}
