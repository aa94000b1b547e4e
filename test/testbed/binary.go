package testbed

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// Binary returns the path of the modald binary, which it builds once for each test process.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	must(t, err)
	return path
}

// build writes under the checkout's dist folder, which git ignores, so that an
// unchanged binary is not linked again for each package.
var build = sync.OnceValues(func() (string, error) {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return "", fmt.Errorf("finding the module: %w", err)
	}
	path := filepath.Join(filepath.Dir(strings.TrimSpace(string(goMod))), "dist", "test", "modald")
	if output, err := exec.Command("go", "build", "-o", path, "modald/cmd/modald").CombinedOutput(); err != nil {
		return "", fmt.Errorf("building modald: %w\n%s", err, output)
	}
	return path, nil
})
