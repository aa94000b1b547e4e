package daemon

import (
	"errors"
	"fmt"
	"slices"

	"modald/internal/config"
)

// Reload changes to a new config, and disturbs only what differs. After an
// error the daemon runs on the config that it had.
func (d *Daemon) Reload(c *config.Config) error {
	d.changing.Lock()
	defer d.changing.Unlock()
	if d.running.Err() != nil {
		return errors.New("the daemon has stopped")
	}
	old := d.current.Load()
	if key := needsRestart(old.config, c); key != "" {
		return fmt.Errorf("%s cannot change in a reload; restart modald, or put it back", key)
	}
	if err := d.apply(c); err != nil {
		if old.server.closed || old.link.closed { // it had made way for its successor
			err = errors.Join(err, d.apply(old.config))
		}
		return err
	}
	d.store.SetLimits(storeOptions(c, nil))
	d.log.Info("reloaded", "structures", len(c.Structures))
	return nil
}

// needsRestart names a key that differs and is read only at the start.
func needsRestart(old, c *config.Config) string {
	switch {
	case c.StateDir != old.StateDir:
		return "state_dir"
	case c.Name != old.Name:
		return "name"
	case c.Processing != old.Processing:
		return "[processing]"
	case c.Log.Format != old.Log.Format:
		return "log.format"
	}
	return ""
}

// apply first does all that can fail, and then all that cannot.
func (d *Daemon) apply(c *config.Config) error {
	old := d.current.Load()
	next := &parts{config: c, byName: map[string]*structure{}, link: old.link, server: old.server}
	if err := d.prepare(old, next); err != nil {
		next.closeAllBut(old) // Sinks have not connected yet, and new structures have not started.
		return err
	}
	if c.Warning != "" {
		d.log.Warn(c.Warning)
	}
	d.outbox.Set(next.destinations, d.muted) // before any commit, so that each reaches the outboxes
	old.closeAllBut(next)
	for _, s := range next.structures {
		if old.byName[s.name] == nil {
			s.start()
		}
	}
	d.current.Store(next)
	if next.link != old.link {
		next.link.subscribe()
	} else if err := next.link.subscriber.SetSources(c.Sources()); err != nil {
		d.log.Error("the new topics could not be applied", "error", err)
	}
	d.reconfigureStructures(old, next)
	d.closeOrphans(next.structures)
	if next.server != old.server {
		d.background.Go(func() { next.server.serve(d.log) })
	}
	return nil
}

// prepare opens the parts that differ from the old ones. Of those it closes only what holds a port that it needs.
func (d *Daemon) prepare(old, next *parts) (err error) {
	was, c := old.config, next.config
	for _, settings := range c.Structures {
		s := old.byName[settings.Name]
		if s == nil {
			if s, err = d.openStructure(settings); err != nil {
				return err
			}
		}
		next.structures, next.byName[s.name] = append(next.structures, s), s
	}
	if old.server.closed || !config.Same(was.HTTP, c.HTTP) {
		if config.SamePort(was.HTTP.Listen, c.HTTP.Listen) {
			old.server.close()
		}
		if next.server, err = d.openServer(c.HTTP); err != nil {
			return err
		}
	}
	if old.link.closed || !sameLink(was.MQTT, c.MQTT) {
		if config.SamePort(was.MQTT.Listen, c.MQTT.Listen) {
			old.link.close()
		}
		if next.link, err = d.openLink(c); err != nil {
			return err
		}
	}
	return next.openDestinations(old)
}

// closeAllBut closes the link and the server, unless kept has them too.
func (p *parts) closeAllBut(kept *parts) {
	if p.link != nil && p.link != kept.link {
		p.link.close()
	}
	if p.server != nil && p.server != kept.server {
		p.server.close()
	}
}

// reconfigureStructures stops the structures that are gone. Changed settings go
// through the inbox, behind the samples that were read under the old ones.
func (d *Daemon) reconfigureStructures(old, next *parts) {
	var removed []*structure
	for i, s := range old.structures {
		j := slices.Index(next.structures, s)
		if j < 0 {
			removed = append(removed, s)
		} else if settings := next.config.Structures[j]; !config.Same(old.config.Structures[i], settings) {
			d.put(s.name, item{settings: &settings})
		}
	}
	stopAll(removed)
}
