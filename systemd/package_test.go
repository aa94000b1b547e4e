//go:build integration && linux

// Package systemd holds the unit, the packaging and their tests.
package systemd

import (
	"debug/elf"
	"fmt"
	"math"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"modald/alerts"
	"modald/internal/api"
	"modald/internal/sim"
	"modald/test/testbed"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func run(t *testing.T, argv ...string) string {
	t.Helper()
	output, err := exec.Command(argv[0], argv[1:]...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(argv, " "), err, output)
	}
	return string(output)
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.WriteFile(path, []byte(text), 0o600))
}

func TestEachPackageRunsTheMainJob(t *testing.T) {
	const version = "1.2.3~rc1"
	out := t.TempDir()
	run(t, "env", "OUT="+out, "VERSION="+version, "MAINTAINER=Test Build <test@example.org>", "bash", "package")
	for arch, qemu := range map[string]string{"amd64": "qemu-x86_64-static", "arm64": "qemu-aarch64-static", "armhf": "qemu-arm-static"} {
		t.Run(arch, func(t *testing.T) {
			root, deb := t.TempDir(), filepath.Join(out, fmt.Sprintf("modald_%s_%s.deb", version, arch))
			if fields := run(t, "dpkg-deb", "--field", deb, "Version", "Architecture"); fields != "Version: "+version+"\nArchitecture: "+arch+"\n" {
				t.Error(fields)
			}
			run(t, "dpkg-deb", "--raw-extract", deb, root)
			wantComplete(t, root)

			modald, trace := []string{root + "/usr/bin/modald"}, filepath.Join(root, "trace")
			wantStatic(t, modald[0])
			if arch != runtime.GOARCH {
				modald = slices.Insert(modald, 0, testbed.Program(t, qemu))
			}
			if said := run(t, append(modald, "--version")...); !strings.Contains(said, version) {
				t.Error(said)
			}
			if arch != runtime.GOARCH {
				mainJob(t, root, modald...)
				return
			}
			run(t, testbed.Program(t, "lintian"), "--fail-on", "error,warning", "--suppress-tags", "copyright-without-copyright-notice", deb)
			// With -D the daemon stays the test's own child, and gets its signals.
			stateDir := mainJob(t, root, testbed.Program(t, "strace"), "-D", "-f", "-o", trace, modald[0])
			testbed.Eventually(t, "the end of the trace", func() bool { return strings.Contains(read(t, trace), "exit_group") })
			wantWithinTheUnit(t, read(t, trace), stateDir)
		})
	}
}

func TestGoInstallRunsTheMainJob(t *testing.T) {
	root := t.TempDir()
	run(t, "env", "GOBIN="+root, "go", "install", "modald/cmd/modald")
	must(t, os.MkdirAll(root+"/etc/modald", 0o700))
	write(t, root+"/etc/modald/config.toml", read(t, "../config.toml"))
	mainJob(t, root, root+"/modald")
}

func wantComplete(t *testing.T, root string) {
	if files := read(t, root+"/DEBIAN/conffiles"); strings.TrimSpace(files) != "/etc/modald/config.toml" {
		t.Errorf("an upgrade would spare only %q", files)
	}
	for path, text := range map[string]string{
		"/lib/systemd/system/modald.service":                             "Type=notify",
		"/usr/share/doc/modald/install.md":                               "systemctl",
		"/usr/share/doc/modald/third-party-licences.txt":                 "github.com/eclipse/paho.mqtt.golang",
		"/usr/share/modald/grafana/dashboards/fleet.json":                "modald-fleet",
		"/usr/share/modald/grafana/provisioning/datasources/modald.yaml": "InfluxQL",
	} {
		if !strings.Contains(read(t, root+path), text) {
			t.Errorf("%s lacks %q", path, text)
		}
	}
	for _, script := range []string{"postinst", "prerm", "postrm"} {
		run(t, "sh", "-n", root+"/DEBIAN/"+script)
	}
}

func wantStatic(t *testing.T, path string) {
	binary, err := elf.Open(path)
	must(t, err)
	defer binary.Close()
	if slices.ContainsFunc(binary.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		t.Errorf("%s needs shared libraries", path)
	}
}

// mainJob runs the daemon as the unit would, on the installed config and outside
// the checkout, until it has found a simulated bridge's modes. It returns the state folder.
func mainJob(t *testing.T, root string, modald ...string) (stateDir string) {
	config, stateDir, page := root+"/etc/modald/config.toml", root+"/state", testbed.FreeAddr(t)
	text := read(t, config)
	for _, edit := range [][2]string{
		{"\n[mqtt]\n", fmt.Sprintf("\n[mqtt]\nlisten = %q\npassword_credential = \"mqtt-password\"\nusername = \"sensor\"\n", testbed.FreeAddr(t))},
		{"\nlisten = \"127.0.0.1:8420\"", fmt.Sprintf("\nlisten = %q", page)},
		{"\nsample_rate = 100", "\nsample_rate = 50\nwindow = \"3m\""},
	} {
		if !strings.Contains(text, edit[0]) {
			t.Fatalf("the sample config no longer has %q", edit[0])
		}
		text = strings.Replace(text, edit[0], edit[1], 1)
	}
	write(t, config, text)
	write(t, root+"/mqtt-password", "kept by systemd")

	manager, err := net.ListenPacket("unixgram", fmt.Sprintf("@modald-test-%s", page))
	must(t, err)
	defer manager.Close()
	asService := []string{"env", "-i", "-C", root, "STATE_DIRECTORY=" + stateDir, "CREDENTIALS_DIRECTORY=" + root,
		"NOTIFY_SOCKET=" + manager.LocalAddr().String(), "WATCHDOG_USEC=4000000"}
	notices := make(chan string, 1000)
	go func() {
		buffer := make([]byte, 4096)
		for n, _, err := manager.ReadFrom(buffer); err == nil; n, _, err = manager.ReadFrom(buffer) {
			notices <- string(buffer[:n])
		}
	}()
	awaitNotice := func(want string) {
		t.Helper()
		testbed.Eventually(t, want, func() bool { return len(notices) > 0 && strings.HasPrefix(<-notices, want) })
	}

	daemon := testbed.StartProcess(t, nil, slices.Concat(asService, modald, []string{"run", "--config", config})...)
	awaitNotice("READY=1")
	awaitNotice("WATCHDOG=1")
	client := &api.Client{URL: &url.URL{Scheme: "http", Host: page}}
	var status api.Status
	awaitStatus := func(what string, ok func() bool) {
		t.Helper()
		testbed.Eventually(t, what, func() bool {
			time.Sleep(200 * time.Millisecond) // an emulated daemon has better things to do than answer
			status, err = client.Status(t.Context())
			return err == nil && ok()
		})
	}
	awaitStatus("the subscription", func() bool { return status.Subscribed })
	// From a whole minute, so that the samples run well past the end of exactly one window.
	start := time.Now().Add(-5 * time.Minute).Truncate(time.Minute).Format(time.RFC3339)
	run(t, slices.Concat(asService, []string{testbed.Binary(t), "simulate", "--config", config, "--speed", "max", "--start", start, "--duration", "3m50s"})...)
	awaitStatus("a result", func() bool { return !status.Structures[0].LastResult.IsZero() })
	for _, truth := range sim.Footbridge(1).Modes {
		if found := status.Structures[0].Modes; !slices.ContainsFunc(found, func(m alerts.Mode) bool { return math.Abs(m.FrequencyHz/truth.FrequencyHz-1) < 0.02 }) {
			t.Errorf("no mode near %g Hz among %+v", truth.FrequencyHz, found)
		}
	}

	daemon.Signal(syscall.SIGHUP)
	awaitNotice("RELOADING=1")
	awaitNotice("READY=1")
	if code := daemon.Stop(); code != 0 {
		t.Errorf("it stopped with exit code %d", code)
	}
	return stateDir
}
