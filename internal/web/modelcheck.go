package web

import (
	"reflect"
	"slices"
	"sync"

	"modald/internal/api"
	"modald/internal/inspect/locate"
)

// modelChecks keeps each structure's Locator, which remembers an assessment that takes seconds to make.
type modelChecks struct {
	mu     sync.Mutex
	byName map[string]modelCheck
}

type modelCheck struct {
	madeFor api.Structure
	locator *locate.Locator
}

// assess returns nil for a structure without a model, or that has learnt nothing.
func (m *modelChecks) assess(s api.Structure) *locate.Assessment {
	if s.Model == nil {
		return nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	c := m.byName[s.Name]
	if was := c.madeFor; !slices.Equal(was.Channels, s.Channels) || !slices.Equal(was.Sensors, s.Sensors) || !reflect.DeepEqual(was.Model, s.Model) {
		c = modelCheck{s, locate.New(s.Channels, s.Sensors, *s.Model)}
		m.byName[s.Name] = c
	}
	return c.locator.Assess(s.Baseline)
}
