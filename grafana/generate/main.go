// Generate writes modald's Grafana dashboards into ../dashboards. It is a
// program of its own, so that Grafana's SDK stays out of the modald binary.
//
//	go generate ./grafana/...
package main

//go:generate go run .

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

const folder = "../dashboards"

func main() {
	if err := write(); err != nil {
		fmt.Fprintln(os.Stderr, "generate:", err)
		os.Exit(1)
	}
}

func write() error {
	files, err := render()
	if err != nil {
		return err
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(folder, name), text, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// render returns each dashboard's JSON by the name of its file.
func render() (map[string][]byte, error) {
	files := map[string][]byte{}
	for name, builder := range map[string]*boardBuilder{"fleet.json": fleet(), "structure.json": structure()} {
		board, err := builder.Build()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		finish(board.Panels)
		text, err := json.MarshalIndent(board, "", "  ")
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		files[name] = append(text, '\n')
	}
	return files, nil
}

// finish gives each panel the id by which Grafana repeats it and links to it,
// and a version, without which Grafana takes an XY chart's options for older ones.
func finish(panels []dashboard.PanelOrRowPanel) {
	for i, panel := range panels {
		if id := uint32(i + 1); panel.Panel != nil {
			panel.Panel.Id, panel.Panel.PluginVersion = &id, new("11.1.0")
		} else {
			panel.RowPanel.Id = id
		}
	}
}
