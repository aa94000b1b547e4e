package config

import (
	"maps"
	"reflect"

	"modald/internal/inspect/locate"
)

// Locator returns what finds the place of damage on the structure, or nil without a model.
func (s Structure) Locator() *locate.Locator {
	sensors, model := s.Geometry()
	if model == nil {
		return nil
	}
	return locate.New(s.Channels, sensors, *model)
}

// LoadStructures reads the [[structure]] tables alone. It serves commands that work on
// files, often on another machine than the gateway and without its secrets.
func LoadStructures(path string) ([]Structure, error) {
	c, err := load(path, func(data []byte, dir string) (*Config, error) {
		tables, err := parseTOML(data)
		if err != nil {
			return nil, err
		}
		maps.DeleteFunc(tables, func(key string, _ any) bool { return key != "structure" })
		c, d := new(Config), decoder{dir: dir}
		if d.table(place{}, tables, reflect.ValueOf(c).Elem()); len(d.problems) == 0 {
			// The rules for a built-in broker's topics do not apply.
			c.MQTT.Brokers = List{}
			c.checkStructures(&d.problems)
		}
		return c, d.problems.err()
	})
	if err != nil {
		return nil, err
	}
	return c.Structures, nil
}
