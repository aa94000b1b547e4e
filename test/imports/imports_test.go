// Package imports holds the direction of imports: data flows one way, and so does the code.
package imports

import (
	"go/build"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// layers holds the folders from the bottom up. A package may import its own folder and those before it.
// Whatever is not listed stands on them all.
var layers = []string{"internal/mqttconn", "internal/base", "ingest", "window", "identify", "alerts", "sink"}

// pure lists the stages that use no disk, network or logger, and impure what would give them one.
var (
	pure   = []string{"window", "identify", "alerts", "internal/quantity", "internal/inspect/locate"}
	impure = []string{"os", "net", "log", "database/sql", "modald/ingest", "modald/internal/base/mqtt/conn", "modald/internal/base/persist/atomicfile"}
)

// scenes simulate structures for tests and experiments, and so may use the simulator.
var scenes = []string{"identify/internal/truth"}

func within(path string, folders []string) int {
	return slices.IndexFunc(folders, func(folder string) bool { return strings.HasPrefix(path+"/", folder+"/") })
}

func layerOf(path string) int {
	if layer := within(path, layers); layer >= 0 {
		return layer
	}
	return len(layers)
}

func TestImportsGoOneWay(t *testing.T) {
	const root = "../.."
	checked := 0
	err := filepath.WalkDir(root, func(dir string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		path, _ := filepath.Rel(root, dir)
		if entry.Name() == "testdata" || entry.Name() == ".git" {
			return fs.SkipDir
		}
		pkg, err := build.ImportDir(dir, 0)
		if err != nil || pkg.IsCommand() || within(path, scenes) >= 0 {
			return nil
		}
		checked++
		for _, imported := range pkg.Imports {
			if own, ours := strings.CutPrefix(imported, "modald/"); ours && layerOf(own) > layerOf(path) {
				t.Errorf("%s imports %s, which stands on it; move what they share to internal/base", path, own)
			}
			if within(path, pure) >= 0 && within(imported, impure) >= 0 {
				t.Errorf("%s is pure, and imports %s", path, imported)
			}
		}
		return nil
	})
	if err != nil || checked < len(layers) {
		t.Errorf("checked %d packages: %v", checked, err)
	}
}
