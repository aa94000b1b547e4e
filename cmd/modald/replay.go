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
	file, flags := addRecordFlags(cmd), addPublishFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s, err := flags.plan()
		if err != nil {
			return err
		}
		file.options.FallbackRateHz = s.RateHz
		rec, err := file.readRecord(cmd, args[0])
		if err != nil {
			return err
		}
		return replay(cmd, s, rec)
	}
	return cmd
}

func replay(cmd *cobra.Command, s *sending, rec *record.Record) error {
	columns, err := assignColumns(cmd, s, rec)
	if err != nil {
		return err
	}
	if s.RateHz != 0 && math.Abs(rec.RateHz/s.RateHz-1) > 0.05 {
		return fmt.Errorf("the file is at %.6g Hz but the config expects %g Hz; change sample_rate", rec.RateHz, s.RateHz)
	}
	s.RateHz = rec.RateHz
	samples := int64(len(columns[0]))
	s.chooseStart(s.span(samples))
	block := make([][]float64, len(columns))
	return s.run(cmd, samples, func(_ *publish.Publisher, from, to int64) ([][]float64, error) {
		for i, column := range columns {
			block[i] = column[from:to]
		}
		return block, nil
	})
}

// assignColumns returns the record's samples in the order of the channels to be sent.
func assignColumns(cmd *cobra.Command, s *sending, rec *record.Record) ([][]float64, error) {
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
	fmt.Fprintf(cmd.ErrOrStderr(), "note: the columns %s are sent as the channels %s\n", have, want)
	return rec.Samples, nil
}
