package pipeline

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"reflect"

	"modald/internal/store"
	"modald/window"
)

// Close saves what a restart needs to carry on where this Pipeline stopped.
func (p *Pipeline) Close() {
	p.step(func() {
		p.locked(func() { p.commit(store.Commit{State: p.state()}) })
		if p.window.Stats().Latest.IsZero() {
			return
		}
		p.saveMemory()
		err := p.store.SaveWindow(p.name, func(w io.Writer) error {
			header := carryHeader{
				Version: carryVersion, Samples: streamOf(p.settings), LostSince: p.lostSince,
				Temperatures: p.thermometers.all(), Conditions: p.conditions.all(),
			}
			if err := json.NewEncoder(w).Encode(header); err != nil {
				return err
			}
			return p.window.Save(w)
		})
		if err != nil {
			p.log.Warn("the window could not be saved, and will refill after the restart", "error", err)
		}
	})
}

// carryOn takes up the window that a clean stop left. Without one the window
// refills, and the time until samples come again will be recorded as a gap.
func (p *Pipeline) carryOn() {
	p.lostSince = p.figures.LastResult
	if kept := p.store.Samples().List(p.name, store.Span{}); len(kept) > 0 {
		p.keeper.until = kept[len(kept)-1].End
	}
	switch err := p.store.TakeWindow(p.name, p.restoreWindow); {
	case err == nil:
		p.log.Info("the window carries on", "from", p.window.Stats().Latest)
	case !errors.Is(err, fs.ErrNotExist):
		p.log.Warn("the saved window cannot be used, and refills", "reason", err)
	case !p.lostSince.IsZero():
		p.log.Warn("no window was saved, as after a crash or an import, so it refills", "last_result", p.lostSince)
	}
	p.Refresh()
}

func (p *Pipeline) restoreWindow(from io.Reader) error {
	r := bufio.NewReader(from)
	line, _ := r.ReadBytes('\n') // a line cut short is no valid header
	header, err := readCarryHeader(line, p.settings)
	if err != nil {
		return err
	}
	p.thermometers.restore(header.Temperatures)
	p.conditions.restore(header.Conditions)
	if !reflect.DeepEqual(header.Samples, streamOf(p.settings)) {
		return errors.New("the channels, their scale, the rate or the window's length have changed")
	}
	restored, err := window.Restore(p.settings.WindowConfig(), r)
	if err == nil {
		p.window, p.lostSince = restored, header.LostSince
	}
	return err
}
