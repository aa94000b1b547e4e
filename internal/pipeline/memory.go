package pipeline

import (
	"errors"
	"io"
	"io/fs"
	"time"

	"modald/identify"
)

// memoryInterval is how much of the identifier's long memory, by the samples' time, a crash may cost.
const memoryInterval = time.Hour

// renewIdentifier starts a cold identifier with the present options and the given long memory.
func (p *Pipeline) renewIdentifier(memory []byte) error {
	p.identifier = identify.New(p.settings.IdentifyOptions())
	if len(memory) == 0 {
		return nil
	}
	return p.identifier.RestoreMemory(memory)
}

func (p *Pipeline) loadMemory() {
	err := p.store.ReadMemory(p.name, func(r io.Reader) error {
		memory, err := io.ReadAll(r)
		if err != nil {
			return err
		}
		return p.renewIdentifier(memory)
	})
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		p.log.Warn("the long memory cannot be used, so faint modes are missing for some hours", "reason", err)
	}
}

func (p *Pipeline) saveMemoryIfDue(windowEnd time.Time) {
	if p.memorySavedAt.IsZero() {
		p.memorySavedAt = windowEnd
	}
	if windowEnd.Sub(p.memorySavedAt).Abs() >= memoryInterval {
		p.memorySavedAt = windowEnd
		p.saveMemory()
	}
}

func (p *Pipeline) saveMemory() {
	if err := p.store.SaveMemory(p.name, p.identifier.SaveMemory()); err != nil {
		p.log.Warn("the long memory could not be saved", "error", err)
	}
}
