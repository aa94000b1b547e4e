package ingest

import (
	"fmt"
	"slices"
	"time"

	"modald/internal/base/mqtt/conn"
	"modald/internal/base/mqtt/payload"
	"modald/internal/base/mqtt/topic"
)

// maxCachedTopics bounds the cache against a sender that keeps inventing topics.
const maxCachedTopics = 16384

// routes leads topics to the streams that read them. A reload makes a new one.
type routes struct {
	streams []*stream
	// cache belongs to the goroutine that calls route.
	cache map[string][]route
}

// route is one use of one topic.
type route struct {
	stream *stream
	handle func(message)
}

func (r *routes) stream(structure string) *stream {
	if i := slices.IndexFunc(r.streams, func(s *stream) bool { return s.source.Structure == structure }); i >= 0 {
		return r.streams[i]
	}
	return nil
}

func (r *routes) filters() []string {
	var filters []string
	for _, s := range r.streams {
		filters = append(filters, s.heard...)
		for _, g := range s.gauges {
			filters = append(filters, g.heard...)
		}
	}
	return topic.Disjoint(filters)
}

// route hands a message to each use of its topic.
func (s *Subscriber) route(m message) {
	r := s.routes.Load()
	found, cached := r.cache[m.Topic]
	if !cached {
		if r.cache == nil || len(r.cache) >= maxCachedTopics {
			r.cache = map[string][]route{}
		}
		if found = r.resolve(m.Topic); len(m.Topic) <= maxTopicShown {
			r.cache[m.Topic] = found
		}
	}
	for _, route := range found {
		if m.oversized {
			route.stream.tally.drop(m.Delivery, Oversized, fmt.Sprintf("the message is over %d MiB; send shorter blocks", conn.MaxMessageBytes>>20))
		} else {
			route.handle(m)
		}
	}
	if len(found) == 0 {
		s.strays.drop(m.Delivery, UnknownTopic, "no structure reads this topic")
	}
}

// resolve finds a topic's uses. One that names an unknown channel is a fault only if it has no other.
func (r *routes) resolve(name string) []route {
	var learning, found, unknown []route
	for _, s := range r.streams {
		var samples feed
		part, matches := s.pattern.Match(name)
		if matches {
			samples = s.feed(part)
		}
		var gauges []*gauge
		for _, g := range s.gauges {
			if matchesAny(g.topics, name) && !g.Describes(name) {
				gauges = append(gauges, g)
			} else if matchesAny(g.heard, name) {
				learning = append(learning, route{s, func(m message) { s.learn(g.Decoder, m) }})
			}
		}
		for _, g := range gauges {
			found = append(found, route{s, func(m message) { s.readGauge(g, m, len(samples.channels) > 0 || len(gauges) > 1) }})
		}
		switch describes := s.decoder.Describes(name); {
		case len(samples.channels) > 0 && !describes:
			found = append(found, route{s, func(m message) { s.readSamples(m, samples) }})
		case matches && !describes:
			reason := fmt.Sprintf("%.60q is not one of the structure's channels; add it to channels if it should be", part)
			unknown = append(unknown, route{s, func(m message) { s.tally.drop(m.Delivery, UnknownChannel, reason) }})
			fallthrough
		case matches || matchesAny(s.heard[1:], name):
			learning = append(learning, route{s, func(m message) { s.learn(s.decoder, m) }})
		}
	}
	if len(found) == 0 {
		return append(learning, unknown...)
	}
	return append(learning, found...)
}

func matchesAny(filters []string, name string) bool {
	return slices.ContainsFunc(filters, func(filter string) bool { return topic.Overlap(filter, name) })
}

// withCompanions adds to filters those on which their senders describe themselves.
func withCompanions(decoder *payload.Decoder, filters ...string) []string {
	for _, filter := range filters {
		if companion, ok := decoder.Companion(filter); ok {
			filters = append(slices.Clip(filters), companion)
		}
	}
	return filters
}

// flush releases the samples that have been held long enough.
func (r *routes) flush(now time.Time) {
	for _, s := range r.streams {
		for _, c := range s.channels {
			if held := c.sampling.held; len(held) > 0 && now.Sub(held[0].at).Abs() >= settleTime {
				s.release(&c.sampling)
			}
		}
		for _, c := range s.channels {
			if c.clock != nil {
				c.clock.flush(now)
			}
		}
	}
}
