package main

import (
	"fmt"
	"os"
	"syscall"

	"modald/internal/config"
)

// serviceStateDir is where systemd puts the service's state.
const serviceStateDir = "/var/lib/modald"

// loadAsService reads a config so that the installed one means the service's state folder, whoever reads it.
func loadAsService(path string) (*config.Config, error) {
	if _, err := os.Stat(serviceStateDir); err == nil && path == config.DefaultPath && os.Getenv("STATE_DIRECTORY") == "" {
		os.Setenv("STATE_DIRECTORY", serviceStateDir)
	}
	return config.Load(path)
}

// checkOwner keeps root from leaving files in a state folder that its daemon could not write to.
func checkOwner(dir string) error {
	info, err := os.Stat(dir)
	if err != nil {
		return nil // the store makes the folder, or says why it cannot
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); ok && int(stat.Uid) != os.Geteuid() {
		return fmt.Errorf("the state folder %s belongs to another user; run this as that user, with sudo -u '#%d'", dir, stat.Uid)
	}
	return nil
}
