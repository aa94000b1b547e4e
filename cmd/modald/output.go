package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"
)

// present prints value as JSON if the command was given --json, and otherwise has readable print it in columns.
func present[T any](cmd *cobra.Command, value T, readable func(w io.Writer, value T)) error {
	if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
		encoder := json.NewEncoder(cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(value)
	}
	out := bufio.NewWriter(cmd.OutOrStdout()) // It keeps its first error, which a tabwriter forgets.
	w := newColumns(out)
	readable(w, value)
	return cmp.Or(w.Flush(), out.Flush())
}

// printNotes puts each line on standard error, after a label such as "note:".
func printNotes(cmd *cobra.Command, label string, lines ...string) {
	for _, line := range lines {
		printSentence(cmd.ErrOrStderr(), "%s %s", label, line)
	}
}

func newColumns(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

// printCells prints one line of a table, or with one cell a line of text.
// Topics and comments come from outside, and must not steer the terminal.
func printCells(w io.Writer, cells ...string) {
	cells = slices.Clone(cells)
	for i, cell := range cells {
		cells[i] = strings.Map(func(r rune) rune {
			if unicode.IsControl(r) {
				return ' '
			}
			return r
		}, cell)
	}
	fmt.Fprintln(w, strings.Join(cells, "\t"))
}

func printSentence(w io.Writer, format string, args ...any) {
	printCells(w, fmt.Sprintf(format, args...))
}

// localMinute spells a time for a table, in the operator's zone.
func localMinute(t time.Time) string {
	if t.IsZero() {
		return "-"
	}
	return t.Local().Format("2006-01-02 15:04 MST")
}
