package main

import "github.com/spf13/cobra"

func alarmsCommand() *cobra.Command {
	return &cobra.Command{Use: "alarms", RunE: func(*cobra.Command, []string) error { return usagef("alarms is not built yet") }}
}
