//go:build integration && linux

package systemd

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"modald/test/testbed"
)

func TestTheUnitIsValidAndExposesLittle(t *testing.T) {
	analyze := testbed.Program(t, "systemd-analyze")
	// The threshold is in tenths.
	report := run(t, analyze, "security", "--offline=true", "--threshold=20", "./modald.service")
	t.Log(regexp.MustCompile(`Overall exposure.*`).FindString(report))

	// verify wants the program to exist, and passes a bad value with only a warning.
	unit := filepath.Join(t.TempDir(), "modald.service")
	write(t, unit, strings.ReplaceAll(read(t, "modald.service"), "/usr/bin/modald", "/bin/true"))
	if warnings := run(t, analyze, "verify", "--recursive-errors=no", "--man=no", unit); strings.Contains(warnings, "modald.service") {
		t.Error(warnings)
	}
}

// setting returns the words of every line of the unit that sets key.
func setting(t *testing.T, key string) (words []string) {
	for line := range strings.Lines(read(t, "modald.service")) {
		if value, ok := strings.CutPrefix(line, key+"="); ok {
			words = append(words, strings.Fields(value)...)
		}
	}
	return words
}

// allowedCalls expands the unit's SystemCallFilter, whose lines name one set each.
func allowedCalls(t *testing.T) map[string]bool {
	sets, set := map[string][]string{}, ""
	output, err := exec.Command(testbed.Program(t, "systemd-analyze"), "syscall-filter").Output()
	must(t, err)
	for line := range strings.Lines(string(output)) {
		switch word := strings.TrimSpace(line); {
		case !strings.HasPrefix(line, " "):
			set = word
		case !strings.HasPrefix(word, "#"):
			sets[set] = append(sets[set], word)
		}
	}
	allowed := map[string]bool{}
	var mark func(name string, allow bool)
	mark = func(name string, allow bool) {
		allowed[name] = allow
		for _, member := range sets[name] {
			mark(member, allow)
		}
	}
	for _, word := range setting(t, "SystemCallFilter") {
		name, denied := strings.CutPrefix(word, "~")
		mark(name, !denied)
	}
	return allowed
}

var (
	tracedCall = regexp.MustCompile(`(?m)^\d+ +(\w+)\((.*)$`)
	writtenTo  = regexp.MustCompile(`^AT_FDCWD, "([^"]*)", .*O_(WRONLY|RDWR|CREAT)`)
)

// wantWithinTheUnit fails if the daemon, by strace's record, did what the unit forbids.
func wantWithinTheUnit(t *testing.T, trace, stateDir string) {
	allowed, families := allowedCalls(t), setting(t, "RestrictAddressFamilies")
	made := map[string]bool{}
	for _, match := range tracedCall.FindAllStringSubmatch(trace, -1) {
		call, args := match[1], match[2]
		first, _, _ := strings.Cut(args, ",")
		file := writtenTo.FindStringSubmatch(args)
		switch {
		case call == "fchown" && os.Geteuid() == 0: // SQLite does so only as root, which the service is not
		case !allowed[call] && !made[call]:
			t.Errorf("SystemCallFilter forbids %s", match[0])
		case call == "socket" && !slices.Contains(families, first):
			t.Errorf("RestrictAddressFamilies forbids %s", match[0])
		case (call == "mmap" || call == "mprotect") && strings.Contains(args, "PROT_EXEC"):
			t.Errorf("MemoryDenyWriteExecute may forbid %s", match[0])
		case file != nil && !strings.HasPrefix(file[1], stateDir):
			t.Errorf("ProtectSystem forbids %s", match[0])
		}
		made[call] = true
	}
	if !made["fsync"] || !made["socket"] || !made["exit_group"] {
		t.Errorf("the trace does not cover the daemon's life: %v", made)
	}
}
