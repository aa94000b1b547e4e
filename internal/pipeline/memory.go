package pipeline

import (
	"errors"
	"io"
	"io/fs"
	"time"

	"modald/identify"
)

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

// saveHourly saves the long memory and the ordinary traffic, so that a crash costs an hour of them at most.
func (p *Pipeline) saveHourly(windowEnd time.Time) {
	if hour := windowEnd.Truncate(time.Hour); !hour.Equal(p.savedHour) {
		p.savedHour = hour
		p.saveMemory()
		p.saveTraffic()
	}
}

func (p *Pipeline) saveMemory() {
	if err := p.store.SaveMemory(p.name, p.identifier.SaveMemory()); err != nil {
		p.log.Warn("the long memory could not be saved", "error", err)
	}
}
