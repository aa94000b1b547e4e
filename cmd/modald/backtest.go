package main

import "github.com/spf13/cobra"

func backtestCommand() *cobra.Command {
	return &cobra.Command{Use: "backtest", RunE: func(*cobra.Command, []string) error { return usagef("backtest is not built yet") }}
}
