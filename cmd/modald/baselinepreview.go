package main

import (
	"io"

	"modald/alerts"
	"modald/internal/config"
	"modald/internal/store"
)

// printBaselinePreview says what running with this config would do to each stored baseline.
func printBaselinePreview(w io.Writer, c *config.Config) {
	for _, s := range c.Structures {
		effects := []string{"None is stored under this name in the state folder, so one will be learnt."}
		saved, err := store.PeekState(string(c.StateDir), s.Name)
		if saved != nil && err == nil {
			if effects, err = alerts.Preview(s.AlertsConfig(), saved); len(effects) == 0 {
				effects = []string{"It is kept as it is."}
			}
		}
		if err != nil {
			effects = []string{"It cannot be read, so what this config does to it is not known: " + err.Error()}
		}
		for _, effect := range effects {
			printSentence(w, "  %-12s %s: %s", "baseline", s.Name, effect)
		}
	}
}
