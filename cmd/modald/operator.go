package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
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
		if o.client, err = o.findDaemon(); err != nil {
			return err
		}
		err = run(cmd.Context(), o, args)
		switch {
		case errors.Is(err, api.ErrUnreachable):
			return fmt.Errorf("%w; start it ('systemctl start modald' or 'modald run'), or say where it runs with --config or --url", err)
		case errors.Is(err, api.ErrCredentials):
			return fmt.Errorf("%w; give the daemon's own --config, or set MODALD_USERNAME and MODALD_PASSWORD", err)
		}
		return err
	}
	return o
}

func (o *operator) offerJSON(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&o.asJSON, "json", false, "print JSON, as the HTTP API gives it")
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
	client := &api.Client{
		URL:      target,
		Username: cmp.Or(target.User.Username(), os.Getenv("MODALD_USERNAME"), settings.Username),
		Password: cmp.Or(inURL, os.Getenv("MODALD_PASSWORD"), settings.Password.Reveal()),
	}
	if address == "" && settings.TLS != nil {
		client.TLS = trustOnly(settings.TLS.Certificates[0])
	}
	target.User = nil
	return client, nil
}

// trustOnly accepts the daemon's own certificate, which seldom names the loopback
// address at which it is reached, and offers the same to a daemon that asks for one.
func trustOnly(own tls.Certificate) *tls.Config {
	settings := &tls.Config{RootCAs: x509.NewCertPool(), Certificates: []tls.Certificate{own}}
	settings.RootCAs.AddCert(own.Leaf)
	if len(own.Leaf.DNSNames) > 0 {
		settings.ServerName = own.Leaf.DNSNames[0]
	} else if len(own.Leaf.IPAddresses) > 0 {
		settings.ServerName = own.Leaf.IPAddresses[0].String()
	}
	return settings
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
