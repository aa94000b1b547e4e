package health

import "modald/window/internal/saved"

// Save returns what Restore needs.
func Save(m *Monitor) []saved.Health {
	return saved.Map(m.Channels, func(h history) saved.Health {
		counts := saved.Map(h.Rails.Counts, func(c railCount) saved.RailCount { return saved.RailCount(c) })
		return saved.Health{
			Usual: h.Usual, Learnt: h.Learnt, Was: int(h.Was),
			Rails: saved.Rails{ChunkSize: h.Rails.ChunkSize, Chunk: h.Rails.Chunk, Counts: counts},
		}
	})
}

// Restore returns a Monitor that carries on from what Save returned.
func Restore(channels []saved.Health) *Monitor {
	return &Monitor{Channels: saved.Map(channels, func(h saved.Health) history {
		counts := saved.Map(h.Rails.Counts, func(c saved.RailCount) railCount { return railCount(c) })
		return history{
			Usual: h.Usual, Learnt: h.Learnt, Was: Condition(h.Was),
			Rails: rails{ChunkSize: h.Rails.ChunkSize, Chunk: h.Rails.Chunk, Counts: counts},
		}
	})}
}
