package main

import "github.com/spf13/cobra"

func runCommand() *cobra.Command {
	return &cobra.Command{Use: "run", RunE: func(*cobra.Command, []string) error { return usagef("run is not built yet") }}
}
