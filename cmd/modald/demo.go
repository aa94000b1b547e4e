package main

import (
	"cmp"
	"log/slog"
	"net"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"modald/internal/config"
	"modald/internal/demo"
)

func demoCommand() *cobra.Command {
	var options demo.Options
	var listen string
	var verbose bool
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Watch a simulated footbridge get damaged, with no set-up",
		Long: "Run the real daemon, with its own broker, against a simulated footbridge on accelerated\n" +
			"time. It learns the bridge, stays quiet through a day's weather, and raises an alarm when\n" +
			"the bridge is damaged, saying where. The status page stays up until Ctrl-C, and nothing is\n" +
			"left behind.",
		Example: "  modald demo\n  modald demo --influxdb-url http://127.0.0.1:8086 --influxdb-bucket shm",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			options.OrAnyPort = listen == ""
			if options.Listen, err = net.ResolveTCPAddr("tcp", cmp.Or(listen, config.DefaultHTTPListen)); err != nil {
				return usagef("--listen: %w; write it like %s", err, config.DefaultHTTPListen)
			}
			if options.InfluxDB.URL == "" && options.InfluxDB != (demo.InfluxDB{Bucket: demoBucket}) {
				return usagef("the other InfluxDB flags need --influxdb-url")
			}
			level := slog.LevelError
			if verbose {
				level = slog.LevelInfo
			}
			options.Version, options.Out = buildVersion(), cmd.OutOrStdout()
			options.Log = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
			// A closed terminal or pipe must not leave the temporary folder behind.
			signal.Ignore(syscall.SIGPIPE)
			ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP)
			defer stop()
			return demo.Run(ctx, options)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&listen, "listen", "", "serve the status page on `ADDR` (default "+config.DefaultHTTPListen+", or a free port if that is taken)")
	flags.StringVar(&options.InfluxDB.URL, "influxdb-url", "", "also write the results to the InfluxDB at `URL`")
	flags.StringVar(&options.InfluxDB.Org, "influxdb-org", "", "its organisation's `NAME`")
	flags.StringVar(&options.InfluxDB.Bucket, "influxdb-bucket", demoBucket, "the `NAME` of its bucket or database, which must exist")
	flags.StringVar(&options.InfluxDB.TokenFile, "influxdb-token-file", "", "a `FILE` that holds its token")
	flags.BoolVarP(&verbose, "verbose", "v", false, "show the daemon's log too")
	return cmd
}

const demoBucket = "shm"
