package ingest

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"modald/internal/base/input/sensing"
	"modald/internal/base/mqtt/payload"
	"modald/internal/base/mqtt/topic"
)

// timedMemory is how long a channel that has sent times is expected to go on
// doing so. Meanwhile a stray number on its topic is not taken for a sample.
const timedMemory = time.Minute

const untimedWarning = "messages carry no time, so samples are timed by their count and arrival, and channels from different devices may be out of step"

// stream is one source at work. Apart from its tally, only the decoding goroutine changes it.
type stream struct {
	*Subscriber
	source   Source
	tally    *tally
	channels []*channel

	pattern topic.Pattern
	// heard holds the pattern's filter, and then any companion.
	heard   []string
	decoder *payload.Decoder
	// origin is shared by the channels' clocks.
	origin time.Time

	gauges []*gauge
}

type channel struct {
	Channel
	lastTimed time.Time
	clock     *steadyClock // nil while messages carry times
	unwrapper sensing.Unwrapper
	// These are used on the first channel of a message.
	sampling sampling
	sharing  sharing
}

// feed is what one topic is expected to carry.
type feed struct {
	channels []*channel
	wants    []payload.Want
	// own is set if the topic itself names the one channel.
	own bool
}

// streamFor returns old, which may be nil, if it already serves a valid source.
func (sub *Subscriber) streamFor(source Source, old *stream) *stream {
	if old != nil && reflect.DeepEqual(old.source, source) {
		return old
	}
	source.Channels, source.TemperatureTopics = slices.Clone(source.Channels), slices.Clone(source.TemperatureTopics)
	source.Conditions = slices.Clone(source.Conditions)
	s := &stream{
		Subscriber: sub, source: source, pattern: topic.Pattern(source.Topic),
		tally:   newTally(sub.config.Log.With("structure", source.Structure)),
		decoder: payload.NewDecoder(source.decoderOptions()),
	}
	if old != nil {
		s.tally = old.tally
	}
	for _, c := range source.Channels {
		s.channels = append(s.channels, &channel{Channel: c})
	}
	s.heard = withCompanions(s.decoder, s.pattern.Filter())
	s.gauges = s.newGauges()
	return s
}

// feed lists the channels on a topic, given what stands there for {channel}.
func (s *stream) feed(part string) feed {
	var f feed
	for _, c := range s.channels {
		field := c.field()
		if s.pattern.NamesChannel() {
			prefix := part + topic.Joiner
			switch {
			case strings.HasPrefix(c.Field, prefix):
				field = c.Field[len(prefix):]
			case c.Name == part:
				f.own = true
			case strings.HasPrefix(c.Name, prefix):
				field = cmp.Or(c.Field, c.Name[len(prefix):])
			case c.Field == part:
				return feed{[]*channel{c}, []payload.Want{{Field: part}}, true}
			default:
				continue
			}
		}
		f.channels = append(f.channels, c)
		f.wants = append(f.wants, payload.Want{Field: field, Strict: c.Field != ""})
	}
	return f
}

func (s *stream) learn(decoder *payload.Decoder, m message) {
	if fault := decoder.Learn(m.Delivery); fault != nil {
		s.tally.fault(m.Delivery, fault)
	}
}

func (s *stream) readSamples(m message, f feed) {
	if m.retained {
		s.tally.drop(m.Delivery, Retained, "the broker kept this message from earlier, so it is not a fresh sample")
		return
	}
	decoded, fault := s.decoder.Decode(m.Delivery, len(f.channels))
	s.session.send(decoded.Request)
	var picks []*payload.Series
	if fault == nil {
		picks, fault = decoded.Pick(f.wants, f.own)
	}
	if fault != nil {
		if !s.onlyForGauges(m, decoded) {
			s.tally.fault(m.Delivery, fault)
		}
		return
	}
	samples := 0
	var batches []batch
	for i, series := range picks {
		if series == nil {
			continue
		}
		if slices.Contains(picks[i+1:], series) { // each channel scales and keeps its own
			series = new(*series)
			series.Values = slices.Clone(series.Values)
		}
		if s.admit(m.At, f.channels[i], series); series.Fault != nil {
			s.tally.fault(m.Delivery, series.Fault)
		} else {
			samples += len(series.Values)
		}
		batches = addToBatch(batches, m.At, f.channels[i], series)
	}
	if samples == 0 {
		return
	}
	s.tally.used(m.At, decoded.Format, samples)
	s.checkSharing(&batches[0].channels[0].sharing, m, decoded.Format, len(f.channels))
	for _, b := range batches {
		s.take(&b.channels[0].sampling, b)
	}
}

// admit scales a series and undoes the wrapping of its counts, or else sets its Fault.
func (s *stream) admit(arrival time.Time, c *channel, series *payload.Series) {
	switch series.Scale(cmp.Or(c.Scale, 1)); {
	case series.Fault != nil:
		return
	case series.Timed():
		c.lastTimed = arrival
	case arrival.Sub(c.lastTimed) < timedMemory:
		series.Fault = &payload.Fault{Cause: payload.BadTime, Reason: fmt.Sprintf("the message has no date, though others for channel %q have", c.Name)}
		return
	}
	if c.unwrapper.Mend(series.Values); c.unwrapper.Width > 0 {
		s.tally.warn(arrival, aboutWrapping, "samples wrap round at the end of their range, and are mended; have the sender write its counts as signed")
	}
}

func (s *stream) emit(arrival time.Time, c *channel, sampledWith string, series *payload.Series) {
	if series.Timed() {
		if c.clock != nil {
			s.tally.warn(arrival, aboutTimes, "")
		}
		c.clock = nil
		for start, values := range series.Blocks(s.source.RateHz) {
			s.config.OnBlock(Block{s.source.Structure, c.Name, start, values, series.RateHz, sampledWith})
		}
		return
	}
	// The clock measures the true rate, but only near the one that it starts from.
	if rateHz := cmp.Or(series.RateHz, s.source.RateHz); c.clock == nil || !near(rateHz, 1/c.clock.nominal, sameRate) {
		if c.clock != nil {
			c.clock.flush(arrival.Add(settleTime))
		}
		c.clock = newSteadyClock(rateHz, &s.origin, func(start time.Time, values []float64) {
			s.config.OnBlock(Block{s.source.Structure, c.Name, start, values, 0, sampledWith})
		})
	}
	c.clock.add(arrival, series.Values)
	if c.clock.ahead {
		s.tally.warn(arrival, aboutTimes, untimedWarning+"; they also arrive faster than sample_rate allows, so check it unless this is a replay")
	} else {
		s.tally.warn(arrival, aboutTimes, untimedWarning)
	}
}
