package web

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net/http"
	"slices"
	"time"

	"modald/internal/base/units"
	"modald/internal/record"
	"modald/internal/store"
)

// samples sends the kept samples of a span as one table, with a window at a time in memory.
func (h *handlers) samples(out *download, r *http.Request) error {
	structure, span, err := h.selection(r, false)
	format := cmp.Or(r.URL.Query().Get("format"), "csv")
	if err != nil || format != "csv" && format != "npy" {
		return cmp.Or(err, badRequest("there is no format %q; choose csv or npy", format))
	}
	// The first pass learns the columns and the rows, which the header states.
	kept, rows := h.store.Samples().List(structure.Name, span), 0
	var channels []string
	err = eachStretch(kept, span, store.Kept.Outline, func(w *store.Window, s store.Stretch) error {
		for _, channel := range w.Result.Channels {
			if !slices.Contains(channels, channel.Name) {
				channels = append(channels, channel.Name)
			}
		}
		rows += s.To - s.From
		return r.Context().Err()
	})
	if err != nil || rows == 0 {
		return cmp.Or(err, h.noSamples(structure.Name, span))
	}
	out.named(structure.Name + "-samples." + format)
	var table *record.Writer
	if format == "npy" {
		table = record.NewNumPyWriter(out, channels, rows)
	} else {
		table = record.NewCSVWriter(out, channels)
	}
	err = eachStretch(kept, span, store.Kept.Read, func(w *store.Window, s store.Stretch) error {
		rows -= s.To - s.From
		return table.Add(inColumns(w, s, channels))
	})
	if err == nil && rows > 0 && format == "npy" {
		return errors.New("a window was thinned out meanwhile")
	}
	return err
}

func (h *handlers) noSamples(structure string, span store.Span) error {
	nearest, found := h.store.Samples().Nearest(structure, cmp.Or(span.To, span.From))
	if !found {
		return refusal(http.StatusNotFound, "no samples of %s are kept yet", structure)
	}
	ends := times(nearest.Start, nearest.End)
	return refusal(http.StatusNotFound, "no samples of %s are kept for that time; the nearest are from %s to %s", structure, ends[0], ends[1])
}

// eachStretch passes on the windows' samples that lie within the span, each once where windows overlap.
func eachStretch(kept []store.Kept, span store.Span, read func(store.Kept) (*store.Window, error), use func(*store.Window, store.Stretch) error) error {
	next := span.From
	for _, k := range kept {
		w, err := read(k)
		if errors.Is(err, fs.ErrNotExist) { // it was thinned out meanwhile
			continue
		} else if err != nil {
			return fmt.Errorf("%w; move that file elsewhere to export the rest", err)
		}
		for _, s := range w.Stretches() {
			index := func(t time.Time) int {
				return s.From + int(math.Round(min(max(t.Sub(s.Start).Seconds()*w.RateHz, 0), float64(s.To-s.From))))
			}
			timeOf := func(i int) time.Time { return s.Start.Add(units.Seconds(float64(i-s.From) / w.RateHz)) }
			from, to := index(next), index(cmp.Or(span.To, timeOf(s.To)))
			if from >= to {
				continue
			}
			if err := use(w, store.Stretch{Start: timeOf(from), From: from, To: to}); err != nil {
				return err
			}
			next = timeOf(to)
		}
	}
	return nil
}

// inColumns puts a stretch's samples in the given columns. One that its window lacks is left empty.
func inColumns(w *store.Window, s store.Stretch, channels []string) *record.Record {
	rec := &record.Record{Channels: channels, RateHz: w.RateHz, Start: s.Start}
	_, samples := w.Table(s.From, s.To)
	for _, name := range channels {
		if c := w.Channel(name); c >= 0 {
			rec.Samples = append(rec.Samples, samples[c])
		} else {
			rec.Samples = append(rec.Samples, slices.Repeat([]float64{math.NaN()}, s.To-s.From))
		}
	}
	return rec
}
