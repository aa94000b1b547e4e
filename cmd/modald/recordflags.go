package main

import (
	"fmt"
	"io"
	"math"
	"os"

	"github.com/spf13/cobra"

	"modald/internal/record"
)

// fileFlags are the flags of a command that reads a FILE argument, where "-" is standard input.
type fileFlags struct{ options record.Options }

// addRecordFlags gives cmd the flags for reading a vibration record, --rate and --channels among them.
func addRecordFlags(cmd *cobra.Command) *fileFlags {
	f := new(fileFlags)
	cmd.Flags().Float64Var(&f.options.RateHz, "rate", 0, "sample rate in `HZ`, for a file that does not give it")
	cmd.Flags().StringSliceVar(&f.options.Channels, "channels", nil, "the `COLUMNS` to read, by name or by number from 1")
	return f
}

// addHistoryFlags gives cmd the flags for reading a history of frequencies.
func addHistoryFlags(cmd *cobra.Command) *fileFlags {
	f := new(fileFlags)
	cmd.Flags().StringSliceVar(&f.options.Channels, "channels", nil, "the `COLUMNS` to read, by name or by number from 1")
	return f
}

// readRecord reads the record at path and prints its notices to standard error.
func (f *fileFlags) readRecord(cmd *cobra.Command, path string) (*record.Record, error) {
	if rate := f.options.RateHz; cmd.Flags().Changed("rate") && (!(rate > 0) || math.IsInf(rate, 0)) {
		return nil, usagef("--rate must be a positive number of samples a second, not %v", rate)
	}
	rec, err := readFile(cmd, path, f.options, record.Read)
	if err == nil {
		printFileNotices(cmd, rec.Notices)
	}
	return rec, err
}

// readHistory reads the history at path and prints its notices to standard error.
func (f *fileFlags) readHistory(cmd *cobra.Command, path string) (*record.History, error) {
	history, err := readFile(cmd, path, f.options, record.ReadHistory)
	if err == nil {
		printFileNotices(cmd, history.Notices)
	}
	return history, err
}

func readFile[T any](cmd *cobra.Command, path string, options record.Options,
	read func(io.Reader, record.Options) (*T, error)) (*T, error) {
	in, name := cmd.InOrStdin(), "standard input"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		in, name = file, path
	}
	content, err := read(in, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return content, nil
}

func printFileNotices(cmd *cobra.Command, notices []string) {
	for _, notice := range notices {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", notice)
	}
}
