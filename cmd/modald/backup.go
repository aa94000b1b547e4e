package main

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"

	"github.com/spf13/cobra"

	"modald/internal/api"
	"modald/internal/config"
	"modald/internal/store"
)

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup --out FILE",
		Short: "Write all of a running daemon's state to one file",
		Long: "Write the baselines, results, alarms, log and samples to one zip file, while monitoring goes on.\n" +
			"'modald restore' brings it back. The config and its secrets are not in it.",
		Example: "  modald backup --out gateway-1.zip",
		Args:    cobra.NoArgs,
	}
	return saving(cmd, api.PathBackup, func(*operator) url.Values { return nil })
}

func restoreCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:     "restore FILE",
		Short:   "Bring a backup back into an empty state folder",
		Long:    "Unpack what 'modald backup' wrote into the config's state folder, which must be empty or missing.\nThen start the daemon.",
		Example: "  modald restore gateway-1.zip --config modald.toml",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			c, err := loadAsService(cmp.Or(path, config.DefaultPath))
			if err != nil {
				return err
			}
			if err = checkOwner(string(c.StateDir)); err == nil {
				err = store.Restore(string(c.StateDir), args[0])
			}
			if errors.Is(err, store.ErrLocked) {
				return fmt.Errorf("the state folder %s is in use; stop the daemon and move the folder's contents aside", c.StateDir)
			} else if err == nil {
				printSentence(cmd.OutOrStdout(), "Restored into %s. Start the daemon.", c.StateDir)
			}
			return err
		},
	}
	addDaemonConfigFlag(cmd, &path)
	return cmd
}
