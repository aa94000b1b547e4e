// Command modald monitors a structure's modes of vibration.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
)

// version is set by the packaging build; other builds fall back on the module's own record.
var version string

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// Only the first signal asks for a clean stop; a second one kills.
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// usageError marks a mistake on the command line, which exits with 2.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// execute runs one command line and returns its exit code.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	// Whatever cobra refuses before a command's own code starts is wrong usage.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "modald:", err)
	if !started || errors.As(err, new(usageError)) {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return 2
	}
	return 1
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "modald",
		Short: "Finds a structure's modes of vibration and raises an alarm when they change",
		Long: "modald finds a structure's modes of vibration from accelerometer data, tracks them\n" +
			"against a learnt baseline and raises an alarm when they change.\n\nStart with 'modald demo'.",
		Version:       buildVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	// A flag that words its own refusal needs no "invalid argument" before it.
	root.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		own := usageError{err}
		errors.As(err, &own)
		return own
	})
	root.AddCommand(
		demoCommand(), runCommand(), checkCommand(), initCommand(),
		identifyCommand(), compareCommand(), measureCommand(), importCommand(), backtestCommand(), replayCommand(), simulateCommand(),
		statusCommand(), alarmsCommand(), ackCommand(), acceptCommand(), unacceptCommand(), commentCommand(), logCommand(),
		muteCommand(), baselineCommand(), modeCommand(), exportCommand(), reportCommand(),
		reanalyseCommand(), backupCommand(), restoreCommand(),
	)
	return root
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
