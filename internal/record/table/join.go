package table

import (
	"math"
	"slices"
)

// maxGapShare bounds a channel's gaps, as a multiple of its samples. Beyond it they part separate recordings.
const maxGapShare = 3

// AddPieces adds the channels of a format that stores each as dated pieces, whose samples have been
// reserved. Pieces of one name and rate are laid out by their times, with NaN in the gaps.
func (t *Table) AddPieces(pieces []Column) error {
	// Recorders correct their stated rate by some parts in a million from piece to piece.
	const sameRate = 1e-4
	var channels [][]Column
	for _, piece := range pieces {
		i := slices.IndexFunc(channels, func(c []Column) bool {
			return c[0].Name == piece.Name && math.Abs(c[0].RateHz/piece.RateHz-1) < sameRate
		})
		if i < 0 {
			if i = len(channels); i == MaxColumns {
				return ErrTooManyColumns
			}
			channels = append(channels, nil)
		}
		channels[i] = append(channels[i], piece)
	}
	for _, pieces := range channels {
		if err := t.join(pieces); err != nil {
			return err
		}
	}
	return nil
}

func (t *Table) join(pieces []Column) error {
	slices.SortStableFunc(pieces, func(a, b Column) int { return a.Start.Compare(b.Start) })
	total := 0
	for _, piece := range pieces {
		total += len(piece.Values)
	}
	// Each piece counts from the one before, so that a clock's slow drift opens no gap.
	// Of recordings far apart, the longest is kept.
	offsets, from, to, most := make([]int, len(pieces)), 0, 0, 0
	for i, first, samples := 0, 0, 0; i < len(pieces); i++ {
		if i > 0 {
			follows := float64(len(pieces[i-1].Values))
			step := pieces[i].Start.Sub(pieces[i-1].Start).Seconds() * pieces[0].RateHz
			if math.Abs(step-follows) < 1 {
				step = follows
			}
			if at := float64(offsets[i-1]) + math.Round(step); at <= (1+maxGapShare)*float64(total) {
				offsets[i] = int(at)
			} else {
				first, samples = i, 0
			}
		}
		if samples += len(pieces[i].Values); samples > most {
			from, to, most = first, i+1, samples
		}
	}
	if most < total {
		t.Notef("%q: left out %d of %d samples, whose times lie far from the others'", pieces[0].Name, total-most, total)
	}
	length := 0
	for i := from; i < to; i++ {
		length = max(length, offsets[i]+len(pieces[i].Values))
	}
	if err := t.Reserve(max(0, length-total)); err != nil {
		return err
	}
	whole := pieces[from]
	whole.Values = slices.Repeat([]float64{math.NaN()}, length)
	for i := from; i < to; i++ {
		copy(whole.Values[offsets[i]:], pieces[i].Values)
	}
	return t.Add(whole)
}
