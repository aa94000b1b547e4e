package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"modald/internal/mqtt/publish"
	"modald/internal/record"
)

func replayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay FILE",
		Short: "Publish a recorded file to a broker, at any speed",
		Long: "Publishes a vibration record in the native payload. FILE is any that 'identify' reads, or - for\n" +
			"standard input. With --config, columns go to the structure's channels by name or else in order.",
		Example: "  modald replay record.csv --config modald.toml --speed max\n" +
			"  modald replay record.csv --rate 100 --topic 'shm/tower/{channel}' --speed 10",
		Args: cobra.ExactArgs(1),
	}
	file, s := addRecordFlags(cmd), addPublishFlags(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error { return s.replay(file, args[0]) }
	return cmd
}

func (s *sending) replay(file *fileFlags, path string) error {
	if err := s.plan(); err != nil {
		return err
	}
	configuredHz := s.structure.RateHz
	file.options.FallbackRateHz = configuredHz
	rec, err := file.readRecord(path)
	if err != nil {
		return err
	}
	columns, err := s.assignColumns(rec)
	if err != nil {
		return err
	}
	if configuredHz != 0 && math.Abs(rec.RateHz/configuredHz-1) > 0.05 {
		return fmt.Errorf("the file is at %.6g Hz but the config expects %g Hz; change sample_rate", rec.RateHz, configuredHz)
	}
	s.RateHz = rec.RateHz
	samples := int64(len(columns[0]))
	s.chooseStart(s.span(samples))
	block := make([][]float64, len(columns))
	return s.run(samples, func(_ *publish.Publisher, from, to int64) ([][]float64, error) {
		for i, column := range columns {
			block[i] = column[from:to]
		}
		return block, nil
	})
}

// assignColumns returns the record's samples in the order of the channels to be sent.
func (s *sending) assignColumns(rec *record.Record) ([][]float64, error) {
	if len(s.Channels) == 0 {
		// Headers such as "x (m/s²)" hold characters that a topic's level cannot.
		clean := strings.NewReplacer("/", "_", "+", "_", "#", "_")
		for _, name := range rec.Channels {
			s.Channels = append(s.Channels, clean.Replace(name))
		}
		return rec.Samples, nil
	}
	var columns [][]float64
	for _, name := range s.Channels {
		if i := slices.Index(rec.Channels, name); i >= 0 {
			columns = append(columns, rec.Samples[i])
		}
	}
	if len(columns) == len(s.Channels) {
		return columns, nil
	}
	have, want := strings.Join(rec.Channels, ", "), strings.Join(s.Channels, ", ")
	if len(rec.Channels) != len(s.Channels) {
		return nil, fmt.Errorf("the file has the columns %s but the config has the channels %s; choose as many columns with --channels, or change the config", have, want)
	}
	fmt.Fprintf(s.cmd.ErrOrStderr(), "note: the columns %s are sent as the channels %s\n", have, want)
	return rec.Samples, nil
}
