package main

import (
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"modald/internal/config"
	"modald/internal/inspect/geometry"
)

// findStructure returns the one of that name, or without a name the only one. If there is none, it returns the names that there are.
func findStructure(all []config.Structure, name string) (found config.Structure, others []string) {
	for _, s := range all {
		if s.Name == name || name == "" && len(all) == 1 {
			return s, nil
		}
		others = append(others, s.Name)
	}
	return found, others
}

// chooseStructure is findStructure for the flag --structure, among those of the config at path.
func chooseStructure(all []config.Structure, name, path string) (config.Structure, error) {
	found, others := findStructure(all, name)
	if others == nil {
		return found, nil
	}
	for i := range others {
		others[i] = strconv.Quote(others[i])
	}
	return found, usagef("--structure must name one of those in %s: %s", path, strings.Join(others, ", "))
}

// analysis is a run of a command that analyses recordings of a structure, which a config may describe.
type analysis struct {
	*fileFlags
	configPath, plotPath string
	// structure is zero without --config.
	structure config.Structure
}

// analysing completes cmd as a command that reads the structure, if there is one, and then does run.
func analysing(cmd *cobra.Command, plotUsage string, run func(a *analysis, paths []string) error) *cobra.Command {
	a := &analysis{fileFlags: addRecordFlags(cmd)}
	cmd.Flags().StringVar(&a.configPath, "config", "", "take the sensors' positions, the model and a missing sample rate from this config `FILE`")
	name := cmd.Flags().String("structure", "", "the structure's `NAME`, if the config has several")
	cmd.Flags().Bool("json", false, "print JSON in place of a table")
	cmd.Flags().StringVar(&a.plotPath, "plot", "", plotUsage)
	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		if a.configPath != "" {
			all, err := config.LoadStructures(a.configPath)
			if err == nil {
				a.structure, err = chooseStructure(all, *name, a.configPath)
			}
			if err != nil {
				return err
			}
		} else if *name != "" {
			return usagef("--structure needs --config")
		}
		a.options.FallbackRateHz = a.structure.RateHz
		defer runtime.KeepAlive(make([]byte, ballastBytes))
		return run(a, paths)
	}
	return cmd
}

// configNames returns the config's name for each of a file's channels. A file that
// shares no name with the config, and has as many channels, is taken to follow its order.
func (a *analysis) configNames(channels []string) ([]string, error) {
	configured := a.structure.Channels
	switch {
	case a.configPath == "" || slices.ContainsFunc(channels, func(name string) bool { return slices.Contains(configured, name) }):
		return channels, nil
	case len(channels) != len(configured):
		return nil, fmt.Errorf("the file's channels (%s) are not those of %s in the config (%s); name the columns as the config does, or choose %d of them in its order with --channels",
			strings.Join(channels, ", "), a.structure.Name, strings.Join(configured, ", "), len(configured))
	}
	printNotes(a.cmd, "note:", fmt.Sprintf("the columns are not named as in the config, and are taken to be %s, in that order", strings.Join(configured, ", ")))
	return configured, nil
}

// geometry returns the positions of a file's channels, and the model or nil.
func (a *analysis) geometry(channels []string) ([]geometry.Sensor, *geometry.Model, error) {
	sensors, model := a.structure.Geometry()
	if len(sensors) == 0 {
		return nil, model, nil
	}
	names, err := a.configNames(channels)
	for i, sensor := range sensors {
		if c := slices.Index(names, sensor.Channel); c >= 0 {
			sensors[i].Channel = channels[c]
		}
	}
	return sensors, model, err
}
