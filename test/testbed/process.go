package testbed

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// logTailBytes is how much of a program's output a failed test shows.
const logTailBytes = 4000

// Process is a program that a test can stop and start again. Call its methods
// from the test's own goroutine.
type Process struct {
	t       testing.TB
	argv    []string
	logPath string
	ready   func() bool
	cmd     *exec.Cmd
	exited  chan struct{}
}

// StartProcess starts a program and waits until ready holds, if ready is not nil.
// If the test fails, the end of the program's output is logged.
func StartProcess(t testing.TB, ready func() bool, argv ...string) *Process {
	t.Helper()
	p := &Process{t: t, argv: argv, ready: ready, logPath: filepath.Join(t.TempDir(), "output")}
	t.Cleanup(func() {
		p.Kill()
		if t.Failed() {
			output := p.Output()
			t.Logf("%s ended with:\n%s", argv[0], output[max(0, len(output)-logTailBytes):])
		}
	})
	p.Start()
	return p
}

// Start starts the program again after Stop or Kill, with the same ports and files.
func (p *Process) Start() {
	p.t.Helper()
	p.Launch()
	if p.ready == nil {
		return
	}
	Eventually(p.t, p.argv[0]+" to be ready", func() bool {
		select {
		case <-p.exited:
			p.t.Fatalf("%s ended at its start: %v", p.argv[0], p.cmd.ProcessState)
		default:
		}
		return p.ready()
	})
}

// Launch is Start without the wait for readiness.
func (p *Process) Launch() {
	p.t.Helper()
	if p.cmd != nil {
		p.t.Fatalf("%s is running already", p.argv[0])
	}
	log, err := os.OpenFile(p.logPath, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	must(p.t, err)
	defer log.Close()
	cmd, exited := exec.Command(p.argv[0], p.argv[1:]...), make(chan struct{})
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = log, log, dieWithParent()
	must(p.t, cmd.Start())
	p.cmd, p.exited = cmd, exited
	go func() {
		cmd.Wait() // Stop reports the exit code.
		close(exited)
	}()
}

// Stop ends the program cleanly, with SIGTERM, and returns its exit code.
func (p *Process) Stop() int { return p.end(syscall.SIGTERM) }

// Kill ends the program at once, as a crash would.
func (p *Process) Kill() { p.end(syscall.SIGKILL) }

// Restart is Stop, then Start.
func (p *Process) Restart() {
	p.t.Helper()
	p.Stop()
	p.Start()
}

// Signal sends a signal to the running program.
func (p *Process) Signal(signal os.Signal) {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(signal))
}

// PID returns the id of the running program.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Output returns what the program has written so far, over all its starts.
func (p *Process) Output() string {
	output, _ := os.ReadFile(p.logPath) // No file means no output.
	return string(output)
}

func (p *Process) end(signal os.Signal) int {
	cmd := p.cmd
	if cmd == nil {
		return 0
	}
	p.cmd = nil
	cmd.Process.Signal(signal) // It fails only if the program has ended already.
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Errorf("%s did not end within %v of the signal %q", p.argv[0], patience, signal)
		cmd.Process.Kill()
		<-p.exited
	}
	return cmd.ProcessState.ExitCode()
}

// Listening returns a readiness check that holds once addr accepts connections.
func Listening(addr string) func() bool {
	return func() bool {
		conn, err := net.DialTimeout("tcp", addr, time.Second)
		if err == nil {
			conn.Close()
		}
		return err == nil
	}
}
