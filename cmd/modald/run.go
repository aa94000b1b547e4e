package main

import (
	"github.com/spf13/cobra"

	"modald/internal/config"
	"modald/internal/daemon"
)

func runCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the daemon",
		Long: "Run the daemon until SIGTERM or Ctrl-C. It reads samples from MQTT, identifies each\n" +
			"structure's modes, raises alarms, and serves the status page. SIGHUP reloads the config.\n" +
			"It starts whether or not the broker and InfluxDB are up. Logs go to standard error.",
		Example: "  modald run --config config.toml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return daemon.Serve(cmd.Context(), path, buildVersion(), cmd.ErrOrStderr())
		},
	}
	addDaemonConfigFlag(cmd, &path)
	return cmd
}

func addDaemonConfigFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVarP(path, "config", "c", config.DefaultPath, "the config `FILE`")
	cmd.MarkFlagFilename("config", "toml")
}
