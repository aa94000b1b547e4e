package ingest

import (
	"slices"

	"modald/internal/base/mqtt/payload"
)

// gauge reads a structure's temperatures, or one of its conditions.
type gauge struct {
	payload.Gauge
	// heard holds the filters of topics and their companions.
	topics, heard []string
	handOn        func(topic string, reading payload.Reading)
}

func newGauge(reader payload.Gauge, topics []string, handOn func(string, payload.Reading)) *gauge {
	return &gauge{reader, topics, withCompanions(reader.Decoder, topics...), handOn}
}

func (s *stream) newGauges() []*gauge {
	structure := s.source.Structure
	gauges := []*gauge{newGauge(payload.NewThermometer(s.source.TemperaturePath), s.source.TemperatureTopics, func(topic string, r payload.Reading) {
		s.config.OnTemperature(Temperature{structure, topic, r.Value, r.At})
	})}
	for _, c := range s.source.Conditions {
		gauges = append(gauges, newGauge(payload.NewGauge(c.Name), []string{c.Topic}, func(topic string, r payload.Reading) {
			s.config.OnCondition(ConditionReading{structure, c.Name, topic, r.Value, r.At})
		}))
	}
	return gauges
}

// readGauge is told if the topic has other uses too. Only a field of the gauge's own name then counts.
func (s *stream) readGauge(g *gauge, m message, shared bool) {
	reading, request, fault := g.Read(m.Delivery)
	s.session.send(request)
	switch {
	case shared && !reading.Named:
	case fault != nil:
		s.tally.fault(m.Delivery, fault)
	case m.retained && reading.At.IsZero():
		s.tally.drop(m.Delivery, Retained, "the broker kept this reading from earlier, and it does not say when it was taken")
	default:
		g.handOn(m.Topic, reading)
	}
}

// onlyForGauges reports whether a message without samples is a gauge's on a shared topic.
func (s *stream) onlyForGauges(m message, decoded payload.Message) bool {
	return slices.ContainsFunc(s.gauges, func(g *gauge) bool { return matchesAny(g.topics, m.Topic) && g.Finds(decoded) })
}
