package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"modald/internal/config"
	"modald/internal/inspect/drawing"
	"modald/internal/inspect/geometry"
)

// structureFlags name the configured structure that a command's files were recorded on.
type structureFlags struct {
	path, name string
	// Structure is zero until load, and without --config.
	config.Structure
}

func addStructureFlags(cmd *cobra.Command) *structureFlags {
	f := new(structureFlags)
	cmd.Flags().StringVar(&f.path, "config", "", "take the sensors' positions, the model and a missing sample rate from this config `FILE`")
	cmd.Flags().StringVar(&f.name, "structure", "", "the structure's `NAME`, if the config has several")
	return f
}

// load reads the structure, and lets files that give no sample rate have its own.
func (f *structureFlags) load(files *fileFlags) error {
	if f.path == "" {
		if f.name != "" {
			return usagef("--structure needs --config")
		}
		return nil
	}
	structures, err := config.LoadStructures(f.path)
	if err != nil {
		return err
	}
	var names []string
	for _, s := range structures {
		if s.Name == f.name || f.name == "" && len(structures) == 1 {
			f.Structure, files.options.FallbackRateHz = s, s.RateHz
			return nil
		}
		names = append(names, fmt.Sprintf("%q", s.Name))
	}
	return usagef("--structure must name one of those in %s: %s", f.path, strings.Join(names, ", "))
}

// configNames returns the config's name for each of a file's channels. A file that
// shares no name with the config, and has as many channels, is taken to follow its order.
func (f *structureFlags) configNames(cmd *cobra.Command, channels []string) ([]string, error) {
	switch {
	case f.path == "" || slices.ContainsFunc(channels, func(name string) bool { return slices.Contains(f.Channels, name) }):
		return channels, nil
	case len(channels) != len(f.Channels):
		return nil, fmt.Errorf("the file's channels (%s) are not those of %s in the config (%s); name the columns as the config does, or choose %d of them in its order with --channels",
			strings.Join(channels, ", "), f.Name, strings.Join(f.Channels, ", "), len(f.Channels))
	}
	printFileNotices(cmd, []string{fmt.Sprintf("the columns are not named as in the config, and are taken to be %s, in that order", strings.Join(f.Channels, ", "))})
	return f.Channels, nil
}

// geometry returns the positions of a file's channels, and the model or nil.
func (f *structureFlags) geometry(cmd *cobra.Command, channels []string) ([]geometry.Sensor, *geometry.Model, error) {
	sensors, model := f.Geometry()
	if len(sensors) == 0 {
		return nil, model, nil
	}
	names, err := f.configNames(cmd, channels)
	for i, sensor := range sensors {
		if c := slices.Index(names, sensor.Channel); c >= 0 {
			sensors[i].Channel = channels[c]
		}
	}
	return sensors, model, err
}

// drawing returns the structure with a file's channels on it, or nil without positions.
func (f *structureFlags) drawing(cmd *cobra.Command, channels []string) (*drawing.Drawing, error) {
	sensors, model, err := f.geometry(cmd, channels)
	return drawing.New(channels, sensors, model), err
}
