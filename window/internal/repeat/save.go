package repeat

import "modald/window/internal/saved"

// Save returns what Restore needs.
func Save(d Detector) saved.Repeats {
	return saved.Repeats{
		Hash: d.Hash, Value: d.Value, Changes: d.Changes, Held: d.Held, Least: d.Least, Samples: d.Samples,
		Marks: d.Marks, Chunks: saved.Map(d.Chunks, func(c Chunk) saved.Chunk { return saved.Chunk(c) }),
	}
}

// Restore returns a Detector that carries on from what Save returned.
func Restore(d saved.Repeats) Detector {
	return Detector{
		Hash: d.Hash, Value: d.Value, Changes: d.Changes, Held: d.Held, Least: d.Least, Samples: d.Samples,
		Marks: d.Marks[max(0, len(d.Marks)-remembered):], Chunks: saved.Map(d.Chunks, func(c saved.Chunk) Chunk { return Chunk(c) }),
	}
}
