package pipeline

import (
	"bytes"
	"reflect"

	"modald/internal/config"
	"modald/internal/store"
	"modald/window"
)

// Reconfigure applies reloaded settings, and keeps whatever they leave valid.
func (p *Pipeline) Reconfigure(settings config.Structure) {
	p.step(func() {
		old := p.settings
		p.locked(func() {
			p.settings = settings
			changes, err := p.restoreMonitor(p.state())
			if err != nil {
				p.log.Error("the new alarm settings could not be applied", "error", err)
			}
			p.commit(store.Commit{Changes: changes, State: p.state()})
		})
		if old.IdentifyOptions() != settings.IdentifyOptions() {
			if err := p.renewIdentifier(p.identifier.SaveMemory()); err != nil {
				p.log.Warn("the long memory starts again", "reason", err)
			}
		}
		if !reflect.DeepEqual(streamOf(old), streamOf(settings)) || old.Every != settings.Every && !p.rebuildWindow() {
			p.resetWindow()
			p.lostSince = p.figures.LastResult
		}
		p.log.Info("settings changed")
	})
}

// rebuildWindow carries the samples over to a window with the present settings, as a restart would.
func (p *Pipeline) rebuildWindow() bool {
	var saved bytes.Buffer
	if p.window.Save(&saved) != nil {
		return false
	}
	rebuilt, err := window.Restore(p.settings.WindowConfig(), &saved)
	if err == nil {
		p.window = rebuilt
	}
	return err == nil
}
