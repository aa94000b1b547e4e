package align

import "modald/window/internal/saved"

// Save returns what Restore needs. It shares the samples' memory.
func (a *Aligner) Save() saved.Aligner {
	s := saved.Convert[saved.Aligner](a.state)
	s.Floor, s.Results = a.Results.Floor, saved.Convert[[]saved.Span](a.Results.Spans)
	for i, c := range a.Channels {
		s.Channels[i].Pending = saved.Convert[[]saved.Block](c.Pending.all())
		s.Channels[i].Strays.Blocks = saved.Convert[[]saved.Block](c.Strays.all())
	}
	return s
}

// Restore carries on from what Save returned.
func (a *Aligner) Restore(s saved.Aligner) {
	a.state = saved.Convert[state](s)
	a.Results = results{s.Floor, saved.Convert[[]span](s.Results)}
	for i, c := range s.Channels {
		a.Channels[i].Pending, a.Channels[i].Strays.Queue = restoreQueue(c.Pending), restoreQueue(c.Strays.Blocks)
	}
}

func restoreQueue(blocks []saved.Block) (q Queue) {
	for _, b := range blocks {
		q.Blocks, q.Cost = append(q.Blocks, block(b)), q.Cost+block(b).cost()
	}
	return q
}
