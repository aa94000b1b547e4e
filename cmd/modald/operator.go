package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"modald/internal/api"
	"modald/internal/config"
)

// operator is what the commands that talk to a running daemon share.
type operator struct {
	url, configPath string
	asJSON          bool
	note            api.Note

	client *api.Client
	out    io.Writer
}

// operate completes cmd as a command that finds the daemon and then does run.
func operate(cmd *cobra.Command, run func(ctx context.Context, o *operator, args []string) error) *operator {
	o := new(operator)
	cmd.Flags().StringVar(&o.configPath, "config", "", "find the daemon through its config `FILE` (default "+config.DefaultPath+", if there is one)")
	cmd.Flags().StringVar(&o.url, "url", "", "the daemon's `ADDRESS`, as of its status page (default $MODALD_URL, or http://"+config.DefaultHTTPListen+")")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		o.out = cmd.OutOrStdout()
		o.note.By = cmp.Or(o.note.By, os.Getenv("SUDO_USER"), os.Getenv("USER"))
		if o.client, err = o.findDaemon(); err != nil {
			return err
		}
		err = run(cmd.Context(), o, args)
		switch {
		case errors.Is(err, api.ErrUnreachable):
			return fmt.Errorf("%w; start it ('systemctl start modald' or 'modald run'), or say where it runs with --config or --url", err)
		case errors.Is(err, api.ErrCredentials):
			return fmt.Errorf("%w; give the daemon's own --config as a user who may read a password that it names, or set MODALD_USERNAME and MODALD_PASSWORD", err)
		}
		return err
	}
	return o
}

func (o *operator) offerJSON(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&o.asJSON, "json", false, "print JSON, as the HTTP API gives it")
}

// offerNote adds the flags of a command that changes something. Without a commentUsage it takes no --comment.
func (o *operator) offerNote(cmd *cobra.Command, commentUsage string) *operator {
	cmd.Flags().StringVar(&o.note.By, "by", "", "your `NAME`, which also chooses among the config's accounts (default your login name)")
	if commentUsage != "" {
		cmd.Flags().StringVarP(&o.note.Comment, "comment", "m", "", commentUsage)
	}
	return o
}

// findDaemon reads the default config only when nothing else names a daemon,
// so that its password never goes to another address unasked.
func (o *operator) findDaemon() (*api.Client, error) {
	address, settings := o.url, &config.HTTP{Listener: config.Listener{Listen: config.DefaultHTTPListen, Username: "modald"}}
	if o.configPath == "" {
		address = cmp.Or(address, os.Getenv("MODALD_URL"))
	}
	if o.configPath != "" || address == "" {
		loaded, err := config.LoadHTTP(cmp.Or(o.configPath, config.DefaultPath))
		switch {
		case err == nil:
			settings = loaded
		case o.configPath != "" || !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission):
			return nil, err
		}
	}
	target, err := parseDaemonURL(cmp.Or(address, settings.URL()))
	if err != nil {
		return nil, err
	}
	inURL, _ := target.User.Password()
	name := cmp.Or(target.User.Username(), os.Getenv("MODALD_USERNAME"))
	login := settings.Login(cmp.Or(name, o.note.By))
	client := &api.Client{
		URL: target, Note: o.note,
		Username: cmp.Or(name, login.Name),
		Password: cmp.Or(inURL, os.Getenv("MODALD_PASSWORD"), login.Password.Reveal()),
	}
	if address == "" {
		client.TLS = settings.LocalTLS()
	}
	target.User = nil
	return client, nil
}

// parseDaemonURL takes a URL, or a host and port.
func parseDaemonURL(address string) (*url.URL, error) {
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	target, err := url.Parse(address)
	if err != nil || target.Scheme != "http" && target.Scheme != "https" || target.Host == "" {
		// The address is not repeated, since it may hold a password.
		return nil, usagef("the daemon's address is not an HTTP one; write it like http://%s", config.DefaultHTTPListen)
	}
	target.Fragment = ""
	return target, nil
}

// structureQuery names the structure given as the first argument, if there is one.
func structureQuery(args []string) url.Values {
	if len(args) == 0 {
		return url.Values{}
	}
	return api.Of(args[0])
}

func printJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// ask sends a request to a route, as "GET /path", and presents the answer.
func ask[T any](ctx context.Context, o *operator, route string, query url.Values, request any, readable func(io.Writer, T)) error {
	method, path, _ := strings.Cut(route, " ")
	answer, err := api.Exchange[T](ctx, o.client, method, path, query, request)
	if err != nil {
		return err
	}
	return present(o, answer, readable)
}

// present prints value as JSON if that was asked for, and otherwise calls readable.
func present[T any](o *operator, value T, readable func(w io.Writer, value T)) error {
	if o.asJSON {
		return printJSON(o.out, value)
	}
	w := newColumns(o.out)
	readable(w, value)
	return w.Flush()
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
