package daemon

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
)

// defaultClientID is the same at every start, so that the broker keeps the
// session, and differs between daemons, which would otherwise evict each other.
// It keeps to the 23 letters and digits that every broker must accept.
//
// A random seed tells apart gateways that share a host name. The machine id
// tells apart those that were cloned with their state folder, and the folder's
// name a copy of it on the same machine.
func defaultClientID(stateDir string) string {
	path := filepath.Join(stateDir, "client-seed")
	seed, _ := os.ReadFile(path)
	if len(seed) == 0 {
		seed = []byte(rand.Text())
		if os.WriteFile(path, seed, 0o600) != nil {
			// A seed that could not be kept would change the id at every start.
			host, _ := os.Hostname()
			seed = []byte(host)
		}
	}
	machine, _ := os.ReadFile("/etc/machine-id")
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q", seed, machine, stateDir))
	return fmt.Sprintf("modald%x", sum[:8])
}
