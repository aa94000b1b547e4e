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
	cmd     *cobra.Command
	options record.Options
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
	f, flags := &fileFlags{cmd: cmd}, cmd.Flags()
	flags.StringSliceVar(&f.options.Channels, "channels", nil, "the `COLUMNS` to read, by name or by number from 1, with commas between")
	flags.StringVar(&f.options.TimeColumn, "time-column", "", "the `COLUMN` that holds the time")
	flags.StringVar(&f.options.TimeUnit, "time-unit", "", "`UNIT` of a time column of plain numbers: s, ms, us, ns, min, h or d")
	choiceVar(cmd, &f.options.DateOrder, "date-order", "`ORDER` of dates such as 03/04/2026: dmy or mdy",
		"dmy or mdy", map[string]units.DateOrder{"": units.DetectOrder, "dmy": units.DayFirst, "mdy": units.MonthFirst})
	choiceVar(cmd, &f.options.Decimal, "decimal", "decimal `MARK`, if the file leaves it in doubt: point or comma",
		"point or comma", map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','})
	flags.StringVar(&f.options.Encoding, "encoding", "", "code `PAGE` of a file that is not Unicode, such as windows-1250")
	flags.StringVar(&f.options.Part, "part", "", "the `NAME` of the sheet of a workbook, or of the file in an archive, to read")
	return f
}

// addWeatherFlags gives a command that sets files against the calendar and the weather its flags for those.
func (f *fileFlags) addWeatherFlags() {
	flags := f.cmd.Flags()
	parsedVar(f.cmd, &f.options.Zone, "time-zone", "the `ZONE` of times that state none, such as Europe/Berlin or +08:00 (default: UTC)", parseZone)
	flags.StringSliceVar(&f.options.Thermometers, "thermometers", nil, "the `COLUMNS` of temperatures, if their names do not tell")
	flags.StringVar(&f.options.TemperatureUnit, "temperature-unit", "", "`UNIT` of the temperatures: C, F, K, or tenths of a degree Celsius")
}

// parseZone returns nil for no name.
func parseZone(name string) (*time.Location, error) {
	if name == "" {
		return nil, nil
	}
	zone, err := time.LoadLocation(name) // The database's CET has summer time, as those who write it expect.
	if err != nil {
		zone = record.ZoneIn(name)
	}
	if zone == nil {
		return nil, fmt.Errorf("%q is no time zone; give one such as Europe/Berlin, UTC or +08:00", name)
	}
	return zone, nil
}

// readRecord reads the record at path and prints its notices to standard error.
func (f *fileFlags) readRecord(path string) (*record.Record, error) {
	if rate := f.options.RateHz; f.cmd.Flags().Changed("rate") && (!(rate > 0) || math.IsInf(rate, 0)) {
		return nil, usagef("--rate must be a positive number of samples a second, not %v", rate)
	}
	rec, err := readFile(f, path, record.Read)
	if err == nil {
		printNotes(f.cmd, "note:", rec.Notices...)
	}
	return rec, err
}

func (f *fileFlags) checkUnits() error {
	if unit := f.options.TimeUnit; unit != "" && sensing.UnitSeconds(unit) == 0 {
		return usagef("--time-unit must be s, ms, us, ns, min, h or d, not %q", unit)
	}
	if unit := f.options.TemperatureUnit; unit != "" && !slices.Contains(record.TemperatureUnits, unit) {
		return usagef("--temperature-unit must be C, F, K or tenths, not %q", unit)
	}
	return nil
}

func readFile[T any](f *fileFlags, path string, read func(io.Reader, record.Options) (T, error)) (none T, err error) {
	if err := f.checkUnits(); err != nil {
		return none, err
	}
	cmd, options := f.cmd, f.options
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
