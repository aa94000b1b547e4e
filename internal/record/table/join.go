package table

import (
	"math"
	"slices"
)

// maxGapShare bounds a channel's gaps, as a multiple of its samples. Beyond it they part separate recordings.
const maxGapShare = 3

// AddPieces adds the channels of a format that stores each as dated pieces, whose samples have been
// reserved. Pieces of one name and rate are laid out by their times, with NaN in the gaps.
// Those far apart become columns of their own.
func (t *Table) AddPieces(pieces []Column) {
	// Recorders correct their stated rate by some parts in a million from piece to piece.
	const sameRate = 1e-4
	var channels [][]Column
	for _, piece := range pieces {
		i := slices.IndexFunc(channels, func(c []Column) bool {
			return c[0].Name == piece.Name && math.Abs(c[0].RateHz/piece.RateHz-1) < sameRate
		})
		if i < 0 {
			if i = len(channels); i == MaxColumns {
				t.Err = ErrTooManyColumns
				return
			}
			channels = append(channels, nil)
		}
		channels[i] = append(channels[i], piece)
	}
	for _, pieces := range channels {
		t.join(pieces)
	}
}

func (t *Table) join(pieces []Column) {
	slices.SortStableFunc(pieces, func(a, b Column) int { return a.Start.Compare(b.Start) })
	total := 0
	for _, piece := range pieces {
		total += len(piece.Values)
	}

	// Each piece counts from the one before, so that a clock's slow drift opens no gap.
	offsets, first, length, samples := make([]int, len(pieces)), 0, 0, 0
	for i, piece := range pieces {
		samples += len(piece.Values)
		if length = max(length, offsets[i]+len(piece.Values)); i+1 < len(pieces) {
			step := pieces[i+1].Start.Sub(piece.Start).Seconds() * pieces[0].RateHz
			if follows := float64(len(piece.Values)); math.Abs(step-follows) < 1 {
				step = follows
			}
			if at := float64(offsets[i]) + math.Round(step); at <= (1+maxGapShare)*float64(total) {
				offsets[i+1] = int(at)
				continue
			}
		}
		whole := pieces[first]
		if first < i && t.Reserve(max(0, length-samples)) {
			whole.Values = slices.Repeat([]float64{math.NaN()}, length)
			for k := first; k <= i; k++ {
				copy(whole.Values[offsets[k]:], pieces[k].Values)
			}
		}
		t.Add(whole)
		first, length, samples = i+1, 0, 0
	}
}
