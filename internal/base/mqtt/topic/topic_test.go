package topic

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestMatch(t *testing.T) {
	const no = "no match"
	for _, c := range []struct{ pattern, topic, want string }{
		{"shm/{channel}", "shm/a", "a"},
		{"shm/{channel}", "shm/", no},
		{"shm/{channel}", "shm/a/b", no},
		{"shm/{channel}", "shm", no},
		{"+/acc_{channel}_raw", "x/acc_7_raw", "7"},
		{"a{channel}a", "a", no},
		{"{channel}/x/{channel}/#", "m/x/1", "m.1"},
		{"a/#", "a/b/c", ""},
		{"a/+", "b/c", no},
	} {
		pattern, err := Parse(c.pattern)
		got, ok := pattern.Match(c.topic)
		if !ok {
			got = no
		}
		if err != nil || got != c.want {
			t.Errorf("%s on %s: got %q, %v; want %q", c.pattern, c.topic, got, err, c.want)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for _, text := range []string{"", "a/#/b", "a+/b", "{channel}#", "a/{Channel}", "{channel}{channel}", " a", "a\x00", "$share/g/a"} {
		if _, err := Parse(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestDisjointLeavesSeparateFiltersAlone(t *testing.T) {
	got := Disjoint([]string{"b/+", "a/+/x", "a/1/+", "b/t", "c", "c/d"})
	if want := []string{"a/+/+", "b/+", "c", "c/d"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDisjointDeliversEachTopicOnce(t *testing.T) {
	levels := func(choices ...string) *rapid.Generator[string] {
		return rapid.Map(rapid.SliceOfN(rapid.SampledFrom(choices), 1, 3), func(l []string) string { return strings.Join(l, "/") })
	}
	filter := rapid.Custom(func(t *rapid.T) string {
		return levels("a", "b", "+").Draw(t, "stem") + rapid.SampledFrom([]string{"", "", "/#"}).Draw(t, "tail")
	})
	matches := func(filters []string, topic string) (n int) {
		for _, text := range filters {
			pattern, _ := Parse(text)
			if _, ok := pattern.Match(topic); ok {
				n++
			}
		}
		return n
	}
	for seed := range 300 {
		filters := rapid.SliceOfN(filter, 1, 5).Example(seed)
		for _, topic := range rapid.SliceOfN(levels("a", "b", "c"), 20, 20).Example(seed) {
			if n := matches(Disjoint(filters), topic); n > 1 || n == 0 && matches(filters, topic) > 0 {
				t.Fatalf("%v became %v, which delivers %s %d times", filters, Disjoint(filters), topic, n)
			}
		}
	}
}

func FuzzExpandedTopicsPassTheFilter(f *testing.F) {
	f.Add("shm/+/acc_{channel}/#", "a.1")
	f.Add("{channel}/{channel}", "m.1")
	f.Add("plain", "a/b")
	f.Fuzz(func(t *testing.T, text, channel string) {
		pattern, err := Parse(text)
		if err != nil {
			return
		}
		if topic, err := pattern.Expand(channel, "x"); err == nil && !Overlap(pattern.Filter(), topic) {
			t.Fatalf("%q does not pass %q", topic, pattern.Filter())
		}
	})
}
