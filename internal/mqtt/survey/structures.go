package survey

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"modald/internal/base/mqtt/payload"
	"modald/internal/base/mqtt/topic"
	"modald/window"
)

// Structure is a proposal for one [[structure]] table.
type Structure struct {
	Name, Topic       string
	Channels          []Channel
	RateHz            float64
	TemperatureTopics []string
	// IgnoreTimes is set if the sender's clock is of no use.
	IgnoreTimes bool
	// Notes say what was assumed.
	Notes []string
}

// Channel is one channel of a Structure. Field is set only where Name would not find it.
type Channel struct{ Name, Field, Unit string }

// The levels of cpsens/<daq>/<module>/<channel>/...
const cpsensModule, cpsensChannel = 2, 3

// Structures groups the topics that carry vibration. Topics of one channel each
// that differ in one level are one structure; a topic of several is its own.
func (s *Survey) Structures() []Structure {
	var groups [][]*heardTopic
	var singles []*heardTopic
	topics, deepest := s.conclude(), 0
	for _, t := range topics {
		switch {
		case !(t.rateHz > 0) || !usableTopic(t.name):
		case !t.isOneChannel():
			groups = append(groups, []*heardTopic{t})
		default:
			singles, deepest = append(singles, t), max(deepest, strings.Count(t.name, "/"))
		}
	}
	for level := deepest; level >= 1; level-- {
		var found [][]*heardTopic
		found, singles = groupByLevel(singles, level)
		groups = append(groups, found...)
	}
	groups = slices.AppendSeq(groups, slices.Chunk(singles, 1))
	slices.SortFunc(groups, func(a, b []*heardTopic) int { return strings.Compare(a[0].name, b[0].name) })
	var structures []Structure
	for _, group := range groups {
		structures = append(structures, propose(group))
	}
	nameStructures(structures)
	attachTemperatures(structures, topics)
	return structures
}

// isOneChannel reports whether the topic's name could stand for all that it carries.
func (t *heardTopic) isOneChannel() bool {
	return t.lone != nil && t.format != payload.Sparkplug && len(t.sourceKeys) == 0
}

// usableTopic reports whether a topic can be written in a config as it is.
func usableTopic(name string) bool {
	pattern, err := topic.Parse(name)
	return err == nil && !pattern.NamesChannel()
}

// groupByLevel takes out the groups whose topics differ only at a level, and whose rates agree.
func groupByLevel(sensors []*heardTopic, level int) (groups [][]*heardTopic, rest []*heardTopic) {
	byKey := map[string][]*heardTopic{}
	for _, s := range sensors {
		levels := strings.Split(s.name, "/")
		if level >= len(levels) || !isName(levels[level]) || isCPSENS(s) && level != cpsensChannel {
			rest = append(rest, s)
			continue
		}
		if levels[level] = "+"; isCPSENS(s) {
			levels[cpsensModule] = "+"
		}
		key := strings.Join(levels, "/")
		for len(byKey[key]) > 0 && apart(s.rateHz, byKey[key][0].rateHz) > otherRate {
			key += "+"
		}
		byKey[key] = append(byKey[key], s)
	}
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		if group := byKey[key]; len(group) > 1 {
			groups = append(groups, group)
		} else {
			rest = append(rest, group...)
		}
	}
	return groups, rest
}

func isCPSENS(s *heardTopic) bool {
	return s.format == payload.CPSENS && strings.HasPrefix(s.name, "cpsens/")
}

func propose(group []*heardTopic) Structure {
	first := group[0]
	st := Structure{Topic: first.name, Channels: first.channels, RateHz: nominalRate(first.rateHz), Notes: first.notes()}
	st.IgnoreTimes = first.vibration[0].zoneOffset() != 0
	if pattern, ok := channelPattern(group); ok {
		st.Topic, st.Channels = string(pattern), nil
		for _, s := range group {
			name, _ := pattern.Match(s.name)
			c := Channel{Name: name, Unit: s.lone.Unit}
			if picks, _ := s.last.Pick([]payload.Want{{Field: name}}, true); picks == nil || picks[0].Path != s.lone.Path {
				c.Field = s.lone.Path
			}
			st.Channels = append(st.Channels, c)
		}
	}
	for i := range st.Channels {
		for slices.ContainsFunc(st.Channels[:i], func(c Channel) bool { return c.Name == st.Channels[i].Name }) {
			st.Channels[i].Name += "_"
		}
	}
	if n := len(st.Channels); n > window.MaxChannels {
		st.Channels = st.Channels[:window.MaxChannels]
		st.Notes = append(st.Notes, fmt.Sprintf("Only the first %d of %d channels fit one structure; give the rest another.", window.MaxChannels, n))
	}
	return st
}

// channelPattern puts {channel} where the topics differ. A lone topic gets it in
// its last level if that is the only name its samples have.
func channelPattern(group []*heardTopic) (topic.Pattern, bool) {
	first := group[0]
	levels := strings.Split(first.name, "/")
	for _, s := range group[1:] {
		for i, level := range strings.Split(s.name, "/") {
			if level != levels[i] {
				levels[i] = topic.Placeholder
			}
		}
	}
	if len(group) == 1 {
		level := len(levels) - 1
		if isCPSENS(first) {
			level = min(level, cpsensChannel)
		}
		if !first.isOneChannel() || first.lone.Name != "" || level == 0 || !isName(levels[level]) {
			return "", false
		}
		levels[level] = topic.Placeholder
	}
	pattern, err := topic.Parse(strings.Join(levels, "/"))
	return pattern, err == nil
}

// nameStructures names each after the last level of its topic that is not a common word.
func nameStructures(structures []Structure) {
	common := []string{topic.Placeholder, "", "data", "raw", "acc", "accel", "acceleration", "vibration", "sample", "samples",
		"values", "telemetry", "json", "csv", "evt", "trace", "fmt"}
	taken := map[string]bool{}
	for i := range structures {
		stem := "structure"
		levels := strings.Split(structures[i].Topic, "/")
		if levels[0] == "cpsens" {
			levels = levels[:min(len(levels), cpsensModule)]
		}
		for _, level := range levels {
			if !slices.Contains(common, strings.ToLower(level)) {
				stem = cmp.Or(cleanName(level), stem)
			}
		}
		name := stem
		for n := 2; taken[name]; n++ {
			name = fmt.Sprintf("%s-%d", stem, n)
		}
		structures[i].Name, taken[name] = name, true
	}
}

// attachTemperatures gives each thermometer to the structures whose topics start most like its own.
func attachTemperatures(structures []Structure, topics []*heardTopic) {
	for _, t := range topics {
		if !t.isTemperature() || !usableTopic(t.name) {
			continue
		}
		best := 1
		for _, st := range structures {
			best = max(best, sharedLevels(st.Topic, t.name))
		}
		for i, st := range structures {
			if sharedLevels(st.Topic, t.name) == best {
				structures[i].TemperatureTopics = append(st.TemperatureTopics, t.name)
			}
		}
	}
}

func sharedLevels(a, b string) int {
	as, bs := strings.Split(a, "/"), strings.Split(b, "/")
	n := 0
	for n < min(len(as), len(bs)) && as[n] == bs[n] {
		n++
	}
	return n
}
