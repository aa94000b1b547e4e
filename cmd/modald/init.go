package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"modald/internal/base/mqtt/conn"
	"modald/internal/base/mqtt/payload"
	"modald/internal/base/mqtt/topic"
	"modald/internal/mqtt/survey"
)

type initFlags struct {
	broker                   *brokerFlags
	topic, format, byteOrder string
	listen                   time.Duration
}

func initCommand() *cobra.Command {
	var f initFlags
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Listen to a broker, then print a config for the sensors heard",
		Long: "Listens to a broker for a while. The topics, formats, channels and measured rates go to\n" +
			"standard error, and a config that runs as it is goes to standard output.",
		Example: "  modald init --broker tcp://127.0.0.1:1883 > modald.toml\n  modald run --config modald.toml",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.broker = addBrokerFlags(cmd)
	cmd.Flags().StringVar(&f.topic, "topic", "#", "listen only to this MQTT `FILTER`")
	// CP-SENS sends its metadata about every ten seconds.
	durationVar(cmd, &f.listen, "for", 12*time.Second, "how long to listen")
	cmd.Flags().StringVar(&f.format, "format", "", "read messages as raw samples of this `TYPE`: int16, int32 or float32")
	cmd.Flags().StringVar(&f.byteOrder, "byte-order", "", "the `ORDER` of raw samples' bytes: little or big")
	cmd.MarkFlagsRequiredTogether("format", "byte-order")
	return cmd
}

func (f *initFlags) run(cmd *cobra.Command) error {
	orders := map[string]binary.ByteOrder{"little": binary.LittleEndian, "big": binary.BigEndian}
	options := payload.Options{Format: payload.Format(f.format), ByteOrder: orders[f.byteOrder]}
	switch {
	case f.format == "":
	case !options.Format.Raw():
		return usagef("--format must be int16, int32 or float32; the other formats are recognised without it")
	case options.ByteOrder == nil:
		return usagef("--byte-order must be little or big")
	}
	pattern, err := topic.Parse(f.topic)
	if err != nil {
		return usagef("--topic %v", err)
	}
	if f.listen <= 0 {
		return usagef("--for must be above zero, like 30s")
	}
	broker, err := f.broker.settings(conn.Settings{})
	if err != nil {
		return err
	}
	stderr, heard := cmd.ErrOrStderr(), survey.New(options)
	fmt.Fprintf(stderr, "Listening to %q on %s for %v...\n", pattern.Filter(), broker, f.listen)
	if err := heard.Listen(cmd.Context(), broker, pattern.Filter(), f.listen); err != nil {
		return err
	}
	if err := heard.WriteReport(stderr); err != nil {
		return err
	}
	structures := heard.Structures()
	if len(structures) == 0 {
		return errors.New("heard no vibration samples; check that the sensors publish to this broker, " +
			"listen longer with --for, or give --format and --byte-order if they send raw binary")
	}
	_, err = io.WriteString(cmd.OutOrStdout(), heard.Config(f.mqttTable(broker, stderr), structures))
	return err
}

// mqttTable says how to connect as init did, naming where the password is and never the password.
func (f *initFlags) mqttTable(broker conn.Settings, stderr io.Writer) []survey.Setting {
	table := []survey.Setting{{Key: "broker"}, {Key: "username", Values: []string{broker.User()}}}
	for _, url := range broker.Brokers {
		table[0].Values = append(table[0].Values, conn.Redact(url))
	}
	for _, file := range [][2]string{
		{"password_file", f.broker.passwordFile}, {"ca_file", f.broker.caFile}, {"cert_file", f.broker.certFile}, {"key_file", f.broker.keyFile},
	} {
		if path, err := filepath.Abs(file[1]); file[1] != "" && err == nil {
			table = append(table, survey.Setting{Key: file[0], Values: []string{path}})
		}
	}
	if f.broker.passwordFile == "" && broker.HasPassword() {
		table = append(table, survey.Setting{Key: "password_env", Values: []string{brokerPasswordVariable}})
		if os.Getenv(brokerPasswordVariable) == "" {
			fmt.Fprintf(stderr, "note: the config does not hold the password; put it in %s before 'modald run'\n", brokerPasswordVariable)
		}
	}
	return table
}
