package main

import (
	"time"

	"github.com/spf13/cobra"

	"modald/internal/base/units"
	"modald/internal/store"
)

// parsedFlag is a flag whose text is parsed as it is read, so that a command meets no bad value.
type parsedFlag struct {
	kind, text string
	parse      func(string) error
}

func (f *parsedFlag) Type() string   { return f.kind }
func (f *parsedFlag) String() string { return f.text }

func (f *parsedFlag) Set(text string) error {
	f.text = text
	return f.parse(text)
}

// durationVar takes a duration as the config does, with days and weeks.
func durationVar(cmd *cobra.Command, into *time.Duration, name string, value time.Duration, usage string) {
	flag := &parsedFlag{kind: "duration", parse: func(text string) (err error) {
		*into, err = units.ParseDuration(text)
		return err
	}}
	if *into = value; value != 0 {
		flag.text = units.FormatDuration(value)
	}
	cmd.Flags().Var(flag, name, usage)
}

// parsedVar takes what parse does. An empty text counts as none.
func parsedVar[T any](cmd *cobra.Command, into *T, name, usage string, parse func(string) (T, error)) {
	cmd.Flags().Var(&parsedFlag{kind: "string", parse: func(text string) (err error) {
		if *into, err = parse(text); err != nil && text != "" {
			return usagef("--%s: %w", name, err)
		}
		return nil
	}}, name, usage)
}

// choiceVar takes one of the choices, which a refusal spells as listed.
func choiceVar[T any](cmd *cobra.Command, into *T, name, usage, listed string, choices map[string]T) {
	cmd.Flags().Var(&parsedFlag{kind: "string", parse: func(text string) error {
		var known bool
		if *into, known = choices[text]; !known {
			return usagef("--%s must be %s, not %q", name, listed, text)
		}
		return nil
	}}, name, usage)
}

// flagText returns a flag as it was typed, or its default.
func flagText(cmd *cobra.Command, name string) string { return cmd.Flag(name).Value.String() }

// addSpanFlags gives cmd --from and --to.
func addSpanFlags(cmd *cobra.Command, fromUsage, toUsage string) *store.Span {
	span := new(store.Span)
	parsedVar(cmd, &span.From, "from", fromUsage, units.ParseTime)
	parsedVar(cmd, &span.To, "to", toUsage, units.ParseTime)
	return span
}
