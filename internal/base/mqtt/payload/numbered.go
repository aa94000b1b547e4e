package payload

import (
	"slices"
	"strconv"
)

const (
	// MaxAxes is the longest row of bare numbers that is taken for one sample of several axes.
	MaxAxes = 9
	// UsualChannels is as many as a common converter has.
	UsualChannels = 16
)

func isNumeral(text string) bool {
	return text != "" && len(text) < 10 && !slices.ContainsFunc([]byte(text), func(c byte) bool { return c < '0' || c > '9' })
}

// NamesNumber reports whether a field is, or lies under, a key such as "1".
func NamesNumber(field string) bool { return slices.ContainsFunc(PathParts(field), isNumeral) }

// makeList turns an object whose keys count up, in any order, into the array that it stands for.
// Each member must be one sample: a number, a short row, or an object of numbers.
func (n *jsonNode) makeList() {
	index := func(n jsonNode) int { i, _ := strconv.Atoi(n.key); return i } // The keys have been checked.
	isBlock := func(n jsonNode) bool { return n.kind >= jsonNumbers }
	low, high := 1<<30, 0
	for _, member := range n.children {
		if !isNumeral(member.key) || member.kind == jsonArray || member.kind == jsonTable || len(member.numbers) > MaxAxes || slices.ContainsFunc(member.children, isBlock) {
			return
		}
		low, high = min(low, index(member)), max(high, index(member))
	}
	if high-low+1 == len(n.children) {
		slices.SortFunc(n.children, func(a, b jsonNode) int { return index(a) - index(b) })
		n.kind = jsonArray
	}
}
