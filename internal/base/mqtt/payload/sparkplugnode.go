package payload

import (
	"strings"
	"time"
)

const (
	// maxBirthMetrics bounds the metrics that one decoder remembers.
	maxBirthMetrics = 50_000
	// A node is asked for its births every rebirthInterval or, once it has answered, after rebirthRest.
	rebirthInterval, rebirthRest = 10 * time.Second, time.Second
	// If the numbering breaks within earlyMessages of a birth, futileBirths times running, it cannot be
	// followed: the node does not keep to it, or the broker hides its other devices.
	earlyMessages, futileBirths = 8, 3
)

// birth is what a node or device announced of its metrics.
type birth struct {
	names map[uint64]string
	types map[string]uint64
}

// size counts the birth itself too.
func (b birth) size() int { return 1 + max(len(b.names), len(b.types)) }

// sparkplugNode is what is known of one edge node and its devices.
//
// A node may give its aliases anew at each birth. It numbers all its messages in one sequence, so a
// break in that is the only sign of a birth that was missed, and voids the aliases as a death does.
type sparkplugNode struct {
	births map[string]birth // by sender
	// session is the bdSeq of its birth, by which a late will of an earlier connection is told.
	session   uint64
	inSession bool

	seq      uint8
	seqKnown bool
	// unbroken counts the messages since the last birth or break, and futile the early breaks in a row.
	unbroken, futile int

	asked    time.Time
	answered bool
}

type sparkplugState struct{ nodes memory[sparkplugNode] }

func (s *sparkplugState) node(name sparkplugName) *sparkplugNode {
	return s.nodes.of(name.group + "/" + name.node())
}

func (s *sparkplugState) size() (metrics int) {
	for _, n := range s.nodes {
		for _, born := range n.births {
			metrics += born.size()
		}
	}
	return metrics
}

// follow takes a message's place in its node's sequence.
func (n *sparkplugNode) follow(p sparkplugPayload) {
	switch step := p.seq - n.seq; {
	case !p.numbered:
		return
	case !n.seqKnown || step <= 1: // A step of zero is a copy.
		if n.unbroken++; n.unbroken > 1<<8 {
			n.unbroken, n.futile = 1<<8, 0
		}
	case n.futile >= futileBirths || len(n.births) == 0:
		n.unbroken = 0
	default:
		if n.futile++; n.unbroken > earlyMessages {
			n.futile = 0
		}
		n.births = nil
	}
	n.seq, n.seqKnown = p.seq, true
}

// learn takes in any message but the samples that are wanted. A birth's values are the last known ones, not fresh samples.
func (s *sparkplugState) learn(name sparkplugName, body []byte) *Fault {
	isBirth := strings.HasSuffix(name.kind, "BIRTH")
	if !isBirth && !name.isData() && !strings.HasSuffix(name.kind, "DEATH") {
		return nil
	}
	p, fault := parseSparkplug(body)
	n := s.node(name)
	switch name.kind {
	case "NDEATH":
		if session, ok := p.session(); !ok || !n.inSession || session == n.session {
			n.births, n.seqKnown = nil, false
		}
		return nil
	case "NBIRTH":
		n.session, n.inSession = p.session()
		n.births, n.seqKnown = nil, false
	}
	if n.follow(p); name.isData() {
		return nil
	}
	if delete(n.births, name.sender); !isBirth || fault != nil {
		return fault
	}
	born := birth{map[uint64]string{}, map[string]uint64{}}
	for m := range p.metrics {
		if m.aliased {
			born.names[m.alias] = m.name
		}
		if born.types[m.name] = m.datatype; born.size() > maxBirthMetrics {
			return faultf(Oversized, "the birth has more than %d metrics", maxBirthMetrics)
		}
	}
	if s.size()+born.size() > maxBirthMetrics {
		s.nodes = nil
	}
	if n = s.node(name); n.births == nil {
		n.births = map[string]birth{}
	}
	n.births[name.sender], n.unbroken, n.answered = born, 0, true
	return nil
}

// askForBirths returns the command by which a host that missed the births gets
// them again, or nil if the node was asked lately.
func (n *sparkplugNode) askForBirths(name sparkplugName, now time.Time) *Request {
	since := now.Sub(n.asked).Abs()
	if name.node() == "" || since < rebirthRest || since < rebirthInterval && !n.answered {
		return nil
	}
	n.asked, n.answered = now, false
	return &Request{sparkplugPrefix + name.group + "/NCMD/" + name.node(), rebirthCommand(now)}
}
