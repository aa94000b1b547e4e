package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"time"
	_ "time/tzdata" // for --time-zone on a machine with no zone files

	"github.com/spf13/cobra"

	"modald/internal/base/input/sensing"
	"modald/internal/base/units"
	"modald/internal/record"
	"modald/internal/record/table"
)

// fileFlags are the flags of a command that reads a FILE argument, where "-" is standard input.
type fileFlags struct {
	options                  record.Options
	dateOrder, decimal, zone string
	// quiet is for a command that reads files on several goroutines, and reports its own progress.
	quiet bool
}

// addRecordFlags gives cmd the flags for reading a vibration record, --rate and --channels among them.
func addRecordFlags(cmd *cobra.Command) *fileFlags {
	f := addHistoryFlags(cmd)
	cmd.Flags().Float64Var(&f.options.RateHz, "rate", 0, "sample rate in `HZ`, for a file that does not give it")
	cmd.Flag("time-column").Usage += `, or "none" to take the rows as evenly spaced`
	return f
}

// addHistoryFlags gives cmd the flags for reading a history of frequencies.
func addHistoryFlags(cmd *cobra.Command) *fileFlags {
	f, flags := new(fileFlags), cmd.Flags()
	flags.StringSliceVar(&f.options.Channels, "channels", nil, "the `COLUMNS` to read, by name or by number from 1, with commas between")
	flags.StringVar(&f.options.TimeColumn, "time-column", "", "the `COLUMN` that holds the time")
	flags.StringVar(&f.options.TimeUnit, "time-unit", "", "`UNIT` of a time column of plain numbers: s, ms, us, ns, min, h or d")
	flags.StringVar(&f.dateOrder, "date-order", "", "`ORDER` of dates such as 03/04/2026: dmy or mdy")
	flags.StringVar(&f.decimal, "decimal", "", "decimal `MARK`, if the file leaves it in doubt: point or comma")
	flags.StringVar(&f.options.Encoding, "encoding", "", "code `PAGE` of a file that is not Unicode, such as windows-1250")
	flags.StringVar(&f.options.Part, "part", "", "the `NAME` of the sheet of a workbook, or of the file in an archive, to read")
	return f
}

// addWeatherFlags gives a command that sets files against the calendar and the weather its flags for those.
func (f *fileFlags) addWeatherFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.zone, "time-zone", "", "the `ZONE` of times that state none, such as Europe/Berlin or +08:00 (default: UTC)")
	flags.StringSliceVar(&f.options.Thermometers, "thermometers", nil, "the `COLUMNS` of temperatures, if their names do not tell")
	flags.StringVar(&f.options.TemperatureUnit, "temperature-unit", "", "`UNIT` of the temperatures: C, F, K, or tenths of a degree Celsius")
}

// parseZone returns nil for no name.
func parseZone(flag, name string) (*time.Location, error) {
	if name == "" {
		return nil, nil
	}
	zone, err := time.LoadLocation(name) // The database's CET has summer time, as those who write it expect.
	if err != nil {
		zone = record.ZoneIn(name)
	}
	if zone == nil {
		return nil, usagef("%s: %q is no time zone; give one such as Europe/Berlin, UTC or +08:00", flag, name)
	}
	return zone, nil
}

// readRecord reads the record at path and prints its notices to standard error.
func (f *fileFlags) readRecord(cmd *cobra.Command, path string) (*record.Record, error) {
	if rate := f.options.RateHz; cmd.Flags().Changed("rate") && (!(rate > 0) || math.IsInf(rate, 0)) {
		return nil, usagef("--rate must be a positive number of samples a second, not %v", rate)
	}
	rec, err := readFile(cmd, f, path, record.Read)
	if err == nil {
		printFileNotices(cmd, rec.Notices)
	}
	return rec, err
}

// readHistory reads the history at path and prints its notices to standard error.
func (f *fileFlags) readHistory(cmd *cobra.Command, path string) (*record.History, error) {
	history, err := readFile(cmd, f, path, record.ReadHistory)
	if err == nil {
		printFileNotices(cmd, history.Notices)
	}
	return history, err
}

func (f *fileFlags) parse() (record.Options, error) {
	options := f.options
	var known bool
	orders := map[string]units.DateOrder{"": units.DetectOrder, "dmy": units.DayFirst, "mdy": units.MonthFirst}
	if options.DateOrder, known = orders[f.dateOrder]; !known {
		return options, usagef("--date-order must be dmy or mdy, not %q", f.dateOrder)
	}
	marks := map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}
	if options.Decimal, known = marks[f.decimal]; !known {
		return options, usagef("--decimal must be point or comma, not %q", f.decimal)
	}
	if options.TimeUnit != "" && sensing.UnitSeconds(options.TimeUnit) == 0 {
		return options, usagef("--time-unit must be s, ms, us, ns, min, h or d, not %q", options.TimeUnit)
	}
	if unit := options.TemperatureUnit; unit != "" && !slices.Contains(record.TemperatureUnits, unit) {
		return options, usagef("--temperature-unit must be C, F, K or tenths, not %q", unit)
	}
	var err error
	options.Zone, err = parseZone("--time-zone", f.zone)
	return options, err
}

func readFile[T any](cmd *cobra.Command, f *fileFlags, path string, read func(io.Reader, record.Options) (T, error)) (none T, err error) {
	options, err := f.parse()
	if err != nil {
		return none, err
	}
	options.MemoryBytes = freeMemory(os.DirFS("/"))
	in, name := cmd.InOrStdin(), "standard input"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return none, err
		}
		defer file.Close()
		spareMemory(file, options.MemoryBytes)
		in, name = file, path
	}
	if !f.quiet {
		options.Progress = func(share float64) { fmt.Fprintf(cmd.ErrOrStderr(), "reading %s: %.0f%%\n", name, 100*share) }
	}
	// A read from a terminal or a pipe cannot be interrupted, so Ctrl-C leaves it behind.
	var content T
	done := make(chan error, 1)
	go func() {
		var err error
		content, err = read(in, options)
		done <- err
	}()
	select {
	case <-cmd.Context().Done():
		return none, fmt.Errorf("stopped while reading %s", name)
	case err = <-done:
	}
	switch {
	case errors.As(err, new(table.OpenQuestion)):
		return none, usagef("%s: %w", name, err)
	case err != nil:
		return none, fmt.Errorf("%s: %w", name, err)
	}
	return content, nil
}

func printFileNotices(cmd *cobra.Command, notices []string) {
	for _, notice := range notices {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", notice)
	}
}
