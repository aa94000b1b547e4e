package main

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"modald/internal/api"
	"modald/internal/config"
)

// operator is a run of a command that talks to a running daemon.
type operator struct {
	cmd             *cobra.Command
	args            []string
	url, configPath string
	note            api.Note
	client          *api.Client
}

// operate completes cmd as a command that finds the daemon and then does run.
func operate(cmd *cobra.Command, run func(*operator) error) *cobra.Command {
	o := &operator{cmd: cmd}
	cmd.Flags().StringVar(&o.configPath, "config", "", "find the daemon through its config `FILE` (default "+config.DefaultPath+", if there is one)")
	cmd.Flags().StringVar(&o.url, "url", "", "the daemon's `ADDRESS`, as of its status page (default $MODALD_URL, or http://"+config.DefaultHTTPListen+")")
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		by, _ := cmd.Flags().GetString("by") // only a change has these two
		o.note.Comment, _ = cmd.Flags().GetString("comment")
		o.args, o.note.By = args, cmp.Or(by, os.Getenv("SUDO_USER"), os.Getenv("USER"))
		if o.client, err = o.findDaemon(); err != nil {
			return err
		}
		return run(o)
	}
	return cmd
}

// asking is operate for a command whose answer can be had as JSON.
func asking(cmd *cobra.Command, run func(*operator) error) *cobra.Command {
	cmd.Flags().Bool("json", false, "print JSON, as the HTTP API gives it")
	return operate(cmd, run)
}

// changing is asking for a command that changes something. Without a commentUsage it takes no --comment.
func changing(cmd *cobra.Command, commentUsage string, run func(*operator) error) *cobra.Command {
	cmd.Flags().String("by", "", "your `NAME`, which also chooses among the config's accounts (default your login name)")
	if commentUsage != "" {
		cmd.Flags().StringP("comment", "m", "", commentUsage)
	}
	return asking(cmd, run)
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
		URL:      target,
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

// query names the structure given as the first argument, if there is one, and holds those of the flags that are not empty.
func (o *operator) query(flags ...string) url.Values {
	query := url.Values{}
	if len(o.args) > 0 {
		query = api.Of(o.args[0])
	}
	for _, name := range flags {
		if text := flagText(o.cmd, name); text != "" {
			query.Set(name, text)
		}
	}
	return query
}

// ask sends a request to a route, as "GET /path", and presents the answer.
func ask[T any](o *operator, route string, query url.Values, request any, readable func(io.Writer, T)) error {
	method, path, _ := strings.Cut(route, " ")
	answer, err := api.Exchange[T](o.cmd.Context(), o.client, method, path, query, request)
	if err != nil {
		return err
	}
	return present(o.cmd, answer, readable)
}
