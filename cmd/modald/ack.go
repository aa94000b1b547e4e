package main

import "github.com/spf13/cobra"

func ackCommand() *cobra.Command {
	return &cobra.Command{Use: "ack", RunE: func(*cobra.Command, []string) error { return usagef("ack is not built yet") }}
}
