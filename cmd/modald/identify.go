package main

import "github.com/spf13/cobra"

func identifyCommand() *cobra.Command {
	return &cobra.Command{Use: "identify", RunE: func(*cobra.Command, []string) error { return usagef("identify is not built yet") }}
}
