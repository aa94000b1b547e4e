package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"modald/alerts"
	"modald/internal/config"
	"modald/internal/daemon"
	"modald/internal/quantity"
)

func checkCommand() *cobra.Command {
	var path string
	var connect, sendTest bool
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Check a config, and optionally what it connects to",
		Long: "Check a config and show what it means. It changes nothing, and is safe beside a\n" +
			"running daemon. It exits with 1 if anything is wrong.",
		Example: "  modald check --config config.toml\n  modald check --config config.toml --connect --send-test",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := loadAsService(path)
			if err != nil {
				return err
			}
			if c.Warning != "" {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", c.Warning)
			}
			fmt.Fprintln(cmd.OutOrStdout(), path, "is valid.")
			printConfig(cmd.OutOrStdout(), c)
			printBaselinePreview(cmd.OutOrStdout(), c)
			for _, warning := range deliveryWarnings(c) {
				fmt.Fprintln(cmd.OutOrStdout(), "warning:", warning)
			}
			if !connect && !sendTest {
				return nil
			}
			if sendTest && len(feedsOf(c)) == 0 && c.Heartbeat == nil {
				return fmt.Errorf("there is no feed to send a test message to; add [[notify]], [[webhook]] or [mqtt.alarms] to %s", path)
			}
			return printTrials(cmd.OutOrStdout(), daemon.Try(cmd.Context(), c, sendTest))
		},
	}
	addDaemonConfigFlag(cmd, &path)
	cmd.Flags().BoolVar(&connect, "connect", false, "also try the broker, InfluxDB and the feeds, without sending anything")
	cmd.Flags().BoolVar(&sendTest, "send-test", false, "as --connect, and send each feed a test message and the heartbeat a beat")
	return cmd
}

func printConfig(w io.Writer, c *config.Config) {
	line := func(label, format string, args ...any) {
		fmt.Fprintf(w, "  %-12s %s\n", label, fmt.Sprintf(format, args...))
	}
	line("state", "%s", c.StateDir)
	if c.MQTT.BuiltIn() {
		line("broker", "built in, on %s", c.MQTT.Listen)
	} else {
		line("broker", "%s", c.ClientSettings())
	}
	line("status page", "%s", c.HTTP.URL())
	if c.InfluxDB == nil {
		line("results", "kept locally only")
	} else {
		line("results", "kept locally, and sent to InfluxDB bucket %s", c.InfluxDB.Bucket)
	}
	feeds := feedsOf(c)
	for _, f := range feeds {
		line("alarms", "%s", f)
	}
	if len(feeds) == 0 {
		line("alarms", "notify nobody, since there is no feed")
	} else if c.HTTP.PublicURL == "" {
		line("links", "none in messages, since [http] has no public_url")
	}
	if c.Heartbeat != nil {
		line("heartbeat", "every %s", c.Heartbeat.Every)
	}
	for _, s := range c.Structures {
		line("structure", "%s: %s at %g Hz on %s; window %s, every %s, learn %s",
			s.Name, strings.Join(s.Channels, ", "), s.RateHz, s.Topic, s.Window, s.Every, s.Learn)
		setup := s.Quantities()
		for _, name := range quantity.Names {
			if subjects := setup.Subjects(name); subjects != nil {
				line("  measures", "%s at %s", name, strings.Join(subjects, ", "))
			}
		}
		for _, limit := range s.AlertsConfig().Limits {
			line("  limit", "%s", describeLimit(limit))
		}
		for _, missing := range s.MissingForQuantities(setup) {
			line("  left out", "%s", missing)
		}
	}
}

func describeLimit(l alerts.Limit) string {
	text := string(l.Quantity)
	if l.Subjects != nil {
		text += " at " + strings.Join(l.Subjects, ", ")
	}
	unit := map[alerts.QuantityName]string{alerts.Tension: "% from the baseline", alerts.Tilt: "° from the baseline"}[l.Quantity]
	if text += fmt.Sprintf(": a warning at %.3g%s", l.Warning, unit); l.Critical > 0 {
		text += fmt.Sprintf(", critical at %.3g%s", l.Critical, unit)
	}
	return text
}

func printTrials(w io.Writer, trials []daemon.Trial) error {
	var failures []string
	for _, trial := range trials {
		if trial.Err != nil {
			failures = append(failures, fmt.Sprintf("%s: %v", trial.What, trial.Err))
			fmt.Fprintf(w, "FAILED  %s\n", trial.What)
		} else {
			fmt.Fprintf(w, "ok      %s: %s\n", trial.What, trial.Note)
		}
	}
	if len(failures) > 0 {
		return fmt.Errorf("%d of %d connections failed:\n  %s", len(failures), len(trials), strings.Join(failures, "\n  "))
	}
	return nil
}
