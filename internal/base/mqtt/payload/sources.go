package payload

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"modald/internal/base/input/sensing"
)

// Devices that share a topic differ in some member, such as an id. A decoder that is given its key
// puts "key=value" at the start of each path, so that device_id=n1.x is a field like any other.
// A nested key has slashes between its parts: meta/id=n1.x.

const (
	// maxTags bounds the members that are tried as keys, and maxTracedPaths the fields that they are tried on.
	maxTags, maxTracedPaths = 32, 32
	// enoughTurns is plenty for a SourceFinder to go by.
	enoughTurns = 256
	// topicKey is the key that a SourceFinder gives if the sources differ in their topic.
	topicKey = "topic"
	// indexKey stands for an object's place in its array, from 1, where nothing else tells the objects apart.
	indexKey = "_index"
)

// SourceKeysOf returns the keys that fields such as device_id=n1.x go by.
func SourceKeysOf(fields []string) (keys []string) {
	for _, field := range fields {
		for part := range strings.SplitSeq(field, ".") {
			if key, _, found := strings.Cut(part, "="); found && key != "" && !slices.Contains(keys, key) {
				keys = append(keys, key)
			}
		}
	}
	slices.Sort(keys)
	return keys
}

// tag is a single value beside the samples.
type tag struct{ key, value string }

// mayName reports whether a tag could be an id whatever its course, and is not just another sample.
func (t tag) mayName() bool {
	_, isNumber := parseNumber([]byte(t.value))
	return !isNumber && !sensing.RoleOf(t.key[strings.LastIndexByte(t.key, '/')+1:]).IsTime() || sensing.Key{Name: t.key}.Named()
}

// turn is a run of one field's samples in one message, under one set of tags.
type turn struct {
	tags        []tag
	message     int
	at, arrival time.Time
	first, last float64
	samples     int
}

// SourceFinder finds out whether messages that read as one sensor's are really those of several.
type SourceFinder struct {
	decoder  *Decoder
	turns    map[string][]turn
	messages int
	full     bool
}

// NewSourceFinder returns one for messages that are read with the given options.
func NewSourceFinder(options Options) *SourceFinder {
	f := &SourceFinder{turns: map[string][]turn{}}
	f.decoder = &Decoder{options: options, finder: f}
	return f
}

// Add takes in a message, and reports whether there are enough.
func (f *SourceFinder) Add(in Delivery, channels int) (enough bool) {
	f.messages++
	f.decoder.Decode(in, channels)
	return f.full
}

// trace notes, for any SourceFinder, that values were added to a series.
func (b *builder) trace(s *Series, tags []tag, at time.Time, values []float64) {
	f := b.finder
	if f == nil || b.fault != nil || len(values) == 0 || s.Incidental() || f.turns[s.Path] == nil && len(f.turns) == maxTracedPaths {
		return
	}
	turns, tags := f.turns[s.Path], append(slices.Clip(tags), tag{topicKey, b.in.Topic})
	sameSource := func(x, y tag) bool { return x == y || !x.mayName() }
	if last := len(turns) - 1; last >= 0 && turns[last].message == f.messages && b.Format == JSON && len(values) == 1 && slices.EqualFunc(turns[last].tags, tags, sameSource) {
		turns[last].last, turns[last].samples = values[0], turns[last].samples+1
	} else if len(turns) < enoughTurns {
		f.turns[s.Path] = append(turns, turn{tags, f.messages, at, b.in.At, values[0], values[len(values)-1], len(values)})
		f.full = f.full || len(turns)+1 == enoughTurns
	}
}

// Keys returns the further keys that tell the sources apart, in order, or none if there is one source.
func (f *SourceFinder) Keys() (names []string) {
	main := f.turns[f.mainPath()]
	turns := sensing.Turns{Arrivals: slices.ContainsFunc(main, func(t turn) bool { return t.at.IsZero() })}
	for _, t := range main {
		elapsed := t.at.Sub(main[0].at)
		if turns.Arrivals {
			elapsed = t.arrival.Sub(main[0].arrival)
		}
		turns.Times = append(turns.Times, elapsed.Seconds())
	}
	for _, field := range f.turns {
		if len(field) != len(main) {
			continue
		}
		first, last := make([]float64, len(field)), make([]float64, len(field))
		for i, t := range field {
			first[i], last[i] = t.first, t.last
		}
		turns.First, turns.Last = append(turns.First, first), append(turns.Last, last)
	}
	keys := keysOf(main)
	if i := slices.IndexFunc(keys, func(k sensing.Key) bool { return k.Name == indexKey }); i >= 0 { // Any real member comes first.
		keys = slices.Concat(keys[:i], keys[i+1:], keys[i:i+1])
	}
	for _, key := range sensing.Select(keys, turns.SourceKeys(keys)) {
		names = append(names, key.Name)
	}
	slices.Sort(names)
	return names
}

// mainPath is that of the field with the most samples and, of those, the most tags.
func (f *SourceFinder) mainPath() (main string) {
	var mostSamples, mostTags int
	for path, turns := range f.turns {
		samples, tags := 0, len(turns[0].tags)
		for _, t := range turns {
			samples += t.samples
		}
		if cmp.Or(samples-mostSamples, tags-mostTags, strings.Compare(path, main)) > 0 {
			main, mostSamples, mostTags = path, samples, tags
		}
	}
	return main
}

// keysOf gives each tag's course. Texts are numbered from the top of the float range down, apart from any true number.
func keysOf(turns []turn) (keys []sensing.Key) {
	const firstText = 1 << 52
	texts := map[string]float64{}
	for i, t := range turns {
		for _, tag := range t.tags {
			k := slices.IndexFunc(keys, func(key sensing.Key) bool { return key.Name == tag.key })
			if k < 0 {
				if k = len(keys); k > maxTags {
					continue
				}
				keys = append(keys, sensing.Key{Name: tag.key, Values: slices.Repeat([]float64{math.NaN()}, len(turns))})
			}
			value, err := strconv.ParseFloat(tag.value, 64)
			if err != nil || !(math.Abs(value) < firstText) {
				if _, known := texts[tag.value]; !known {
					texts[tag.value] = firstText + float64(len(texts))
				}
				value, keys[k].Text = texts[tag.value], true
			}
			keys[k].Values[i] = value
		}
	}
	return keys
}

// asTag returns the text of a string or a number that is fit for a path.
func (n *jsonNode) asTag() (string, bool) {
	if n != nil && n.kind == jsonNumber && n.text == "" {
		return strconv.FormatFloat(n.number, 'f', -1, 64), math.Abs(n.number) <= exactWhole
	}
	if n == nil || n.kind != jsonString && n.kind != jsonNumber {
		return "", false
	}
	return n.text, len(n.text) <= maxNameBytes
}

// item returns the scope of the object at an index of an array.
func (b *builder) item(scope jsonScope, index int) jsonScope {
	if scope.tagged = false; scope.inArray {
		return scope
	}
	if scope.inArray = true; slices.Contains(b.options.SourceKeys, indexKey) {
		scope.label = join(scope.label, indexKey+"="+strconv.Itoa(index+1))
	}
	if b.finder != nil {
		scope.tags = append(slices.Clip(scope.tags), tag{indexKey, strconv.Itoa(index + 1)})
	}
	return scope
}

// nameSource labels a scope by the source keys that an object holds, also in the objects within it.
func (b *builder) nameSource(object *jsonNode, scope *jsonScope) {
	for _, key := range b.options.SourceKeys {
		path := strings.ReplaceAll(key, "/", ".")
		if !within(path, scope.path) || strings.Contains("."+scope.label, "."+key+"=") {
			continue
		}
		if value, ok := object.find(strings.TrimPrefix(path[len(scope.path):], ".")).asTag(); ok {
			scope.label = join(scope.label, key+"="+value)
		}
	}
	if b.finder != nil && !scope.tagged {
		scope.tags, scope.tagged = appendTags(slices.Clip(scope.tags), object, strings.ReplaceAll(scope.path, ".", "/")), true
	}
}

func appendTags(tags []tag, object *jsonNode, prefix string) []tag {
	for i := range object.children {
		n := &object.children[i]
		if len(tags) >= maxTags || n.key == "" || len(n.key) > maxNameBytes || strings.ContainsAny(n.key, "./=") || isNumeral(n.key) {
			continue
		}
		key := strings.TrimPrefix(prefix+"/"+n.key, "/")
		if value, ok := n.asTag(); ok {
			tags = append(tags, tag{key, value})
		} else if n.kind == jsonObject {
			tags = appendTags(tags, n, key)
		}
	}
	return tags
}
