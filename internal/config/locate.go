package config

import "modald/internal/locate"

// Locator returns what finds the place of damage on the structure, or nil without a model.
func (s Structure) Locator() *locate.Locator {
	sensors, model := s.Geometry()
	if model == nil {
		return nil
	}
	return locate.New(s.Channels, sensors, *model)
}
