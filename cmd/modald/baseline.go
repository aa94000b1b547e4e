package main

import "github.com/spf13/cobra"

func baselineCommand() *cobra.Command {
	return &cobra.Command{Use: "baseline", RunE: func(*cobra.Command, []string) error { return usagef("baseline is not built yet") }}
}
