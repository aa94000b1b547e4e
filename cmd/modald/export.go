package main

import "github.com/spf13/cobra"

func exportCommand() *cobra.Command {
	return &cobra.Command{Use: "export", RunE: func(*cobra.Command, []string) error { return usagef("export is not built yet") }}
}
