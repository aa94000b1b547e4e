package main

import (
	"time"

	"github.com/spf13/cobra"

	"modald/internal/base/units"
)

// durationFlag takes a duration as the config does, with days and weeks.
type durationFlag time.Duration

// durationVar is the flag package's DurationVar for a durationFlag.
func durationVar(cmd *cobra.Command, into *time.Duration, name string, value time.Duration, usage string) {
	*into = value
	cmd.Flags().Var((*durationFlag)(into), name, usage)
}

func (d *durationFlag) Type() string { return "duration" }

func (d *durationFlag) String() string {
	if *d == 0 {
		return "0" // which the help text takes for no default
	}
	return units.FormatDuration(time.Duration(*d))
}

func (d *durationFlag) Set(text string) error {
	parsed, err := units.ParseDuration(text)
	*d = durationFlag(parsed)
	return err
}
