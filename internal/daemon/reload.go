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
	if d.stopped {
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

// change is a move from one config to the next. The first starts from empty parts.
type change struct {
	*Daemon
	old, next *parts
	// starts start the structures that are new.
	starts []func()
}

// apply first does all that can fail, and then all that cannot.
func (d *Daemon) apply(c *config.Config) error {
	ch := &change{Daemon: d, old: d.current.Load(), next: &parts{config: c, byName: map[string]*structure{}}}
	for _, prepare := range []func() error{ch.prepareStructures, ch.prepareServer, ch.prepareLink, ch.prepareDestinations} {
		if err := prepare(); err != nil {
			ch.abandon()
			return err
		}
	}
	if c.Warning != "" {
		d.log.Warn(c.Warning)
	}
	ch.finish()
	return nil
}

func (ch *change) prepareStructures() error {
	for _, settings := range ch.next.config.Structures {
		s := ch.old.byName[settings.Name]
		if s == nil {
			var start func()
			var err error
			if s, start, err = openStructure(ch.shared, settings); err != nil {
				return err
			}
			ch.starts = append(ch.starts, start)
		}
		ch.next.structures, ch.next.byName[s.name] = append(ch.next.structures, s), s
	}
	return nil
}

func (ch *change) prepareServer() (err error) {
	c := ch.next.config.HTTP
	if old := ch.old.server; old != nil && !old.closed {
		if config.Same(ch.old.config.HTTP, c) {
			ch.next.server = old
			return nil
		}
		if config.SamePort(ch.old.config.HTTP.Listen, c.Listen) {
			old.close()
		}
	}
	ch.next.server, err = ch.openServer(c)
	return err
}

func (ch *change) prepareLink() (err error) {
	c := ch.next.config.MQTT
	if old := ch.old.link; old != nil && !old.closed {
		if sameLink(ch.old.config.MQTT, c) {
			ch.next.link = old
			return nil
		}
		if config.SamePort(ch.old.config.MQTT.Listen, c.Listen) {
			old.close()
		}
	}
	ch.next.link, err = ch.openLink(ch.next.config)
	return err
}

func (ch *change) prepareDestinations() (err error) {
	ch.next.destinations, err = openDestinations(ch.next.config, ch.next.link, ch.old)
	return err
}

// abandon closes what was opened. Sinks have not connected yet, and new structures have not started.
func (ch *change) abandon() {
	if s := ch.next.server; s != nil && s != ch.old.server {
		s.close()
	}
	if l := ch.next.link; l != nil && l != ch.old.link {
		l.close()
	}
}

func (ch *change) finish() {
	old, next := ch.old, ch.next
	ch.setDestinations(next.destinations) // before any commit, so that each reaches the outboxes
	if old.link != nil && old.link != next.link {
		old.link.close()
	}
	for _, start := range ch.starts {
		start()
	}
	ch.current.Store(next)
	if next.link != old.link {
		next.link.subscribe()
	} else if err := next.link.subscriber.SetSources(next.config.Sources()); err != nil {
		ch.log.Error("the new topics could not be applied", "error", err)
	}
	ch.reconfigureStructures()
	ch.closeOrphans(next.structures)
	if next.server != old.server {
		if old.server != nil {
			old.server.close()
		}
		next.server.serve()
	}
}

// reconfigureStructures stops the structures that are gone. Changed settings go
// through the inbox, behind the samples that were read under the old ones.
func (ch *change) reconfigureStructures() {
	var removed []*structure
	for i, s := range ch.old.structures {
		j := slices.Index(ch.next.structures, s)
		if j < 0 {
			removed = append(removed, s)
		} else if settings := ch.next.config.Structures[j]; !config.Same(ch.old.config.Structures[i], settings) {
			ch.put(s.name, item{settings: &settings})
		}
	}
	stopAll(removed)
	for _, s := range removed {
		ch.metrics.identification.DeleteLabelValues(s.name)
	}
}
