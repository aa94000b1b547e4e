package main

import "github.com/spf13/cobra"

func initCommand() *cobra.Command {
	return &cobra.Command{Use: "init", RunE: func(*cobra.Command, []string) error { return usagef("init is not built yet") }}
}
