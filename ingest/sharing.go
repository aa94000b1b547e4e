package ingest

import (
	"fmt"
	"strings"
	"time"

	"modald/internal/base/mqtt/payload"
)

const (
	// A few messages are looked at every sharingInterval, which is within a warning's life.
	sharingInterval = problemLife / 2
	sharingMessages = 24
	// maxSharingBytes spares a long message from being decoded twice.
	maxSharingBytes = 256 << 10
)

// sharing looks out for devices that the config takes for one, whose samples would be mixed at twice the rate.
type sharing struct {
	finder   *payload.SourceFinder
	messages int
	lastLook time.Time
}

func (s *stream) checkSharing(w *sharing, m message, format payload.Format, channels int) {
	isText := format == payload.JSON || format == payload.CSV || format == payload.Influx
	if !isText || len(m.Body) > maxSharingBytes || w.finder == nil && m.At.Sub(w.lastLook).Abs() < sharingInterval {
		return
	}
	if w.finder == nil {
		w.finder, w.messages = payload.NewSourceFinder(s.source.decoderOptions()), 0
	}
	if w.messages++; !w.finder.Add(m.Delivery, channels) && w.messages < sharingMessages {
		return
	}
	keys := w.finder.Keys()
	if w.finder, w.lastLook = nil, m.At; len(keys) > 0 {
		s.tally.warn(m.At, aboutSharing, fmt.Sprintf("several devices, which differ in their %.100s, are mixed in one channel and give false modes; "+
			"'modald init' writes a channel for each", strings.Join(keys, " and ")))
	}
}
