// Package harness runs usher and real servers as processes on loopback, for the
// tests, the benchmarks and the demo.
package harness

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// Timeout is how long the harness waits for something that should happen soon.
// It is long because a busy machine is no failure.
const Timeout = 90 * time.Second

// Process is a running program. It is killed, with its children, when the test ends.
type Process struct {
	cmd    *exec.Cmd
	log    string
	exited chan struct{}
	// killed means that the test ended it on purpose, so its output is not shown.
	killed bool
}

// Spawn starts a [testproc.Command], and shows the end of its output if the test fails.
func Spawn(tb testing.TB, cmd *exec.Cmd) *Process {
	tb.Helper()
	p := &Process{cmd: cmd, log: filepath.Join(tb.TempDir(), "output"), exited: make(chan struct{})}
	log, err := os.Create(p.log)
	Must(tb, err)
	defer log.Close()
	cmd.Stdout, cmd.Stderr = log, log
	cmd.SysProcAttr.Setpgid = true
	Must(tb, cmd.Start())
	go func() {
		_ = cmd.Wait()
		close(p.exited)
	}()
	tb.Cleanup(func() {
		p.end(syscall.SIGKILL)
		if output := p.Output(); tb.Failed() && !p.killed {
			tb.Logf("the end of %s's output:\n%s", filepath.Base(cmd.Path), output[max(0, len(output)-3000):])
		}
	})
	return p
}

// PID returns the process id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Output returns all that the program has printed.
func (p *Process) Output() string {
	output, _ := os.ReadFile(p.log)
	return string(output)
}

// Exited reports whether the program has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Wait waits for the program to end by itself.
func (p *Process) Wait() { <-p.exited }

// Kill sends SIGKILL and waits for the end.
func (p *Process) Kill() {
	p.killed = true
	p.end(syscall.SIGKILL)
}

// Terminate sends SIGTERM, waits for the end, and returns the exit status.
func (p *Process) Terminate() int {
	p.end(syscall.SIGTERM)
	return p.cmd.ProcessState.ExitCode()
}

func (p *Process) end(signal syscall.Signal) {
	if !p.Exited() {
		_ = syscall.Kill(-p.PID(), signal)
		<-p.exited
	}
}

// AwaitReady waits until ready succeeds, and fails the test if the program ends first.
func (p *Process) AwaitReady(tb testing.TB, ready func() error) {
	tb.Helper()
	Await(tb, func() error {
		if p.Exited() {
			tb.Fatalf("%s ended before it was ready", p.cmd.Path)
		}
		return ready()
	})
}

// Listening returns a check that address takes connections.
func Listening(address string) func() error {
	return func() error {
		conn, err := (&net.Dialer{Timeout: time.Second}).DialContext(context.Background(), "tcp", address)
		if err != nil {
			return err
		}
		return conn.Close()
	}
}

// Await fails the test unless try succeeds within Timeout.
func Await(tb testing.TB, try func() error) {
	tb.Helper()
	Must(tb, testproc.Await(Timeout, try))
}

// FreeAddress returns a loopback host and port that nothing listens on.
func FreeAddress(tb testing.TB) string {
	tb.Helper()
	port, err := testproc.FreePort()
	Must(tb, err)
	return "127.0.0.1:" + strconv.Itoa(port)
}

// Program returns the path of a program in the checkout's .tools folder, on PATH
// or in /usr/sbin. Without it the test is skipped, or with CI=true fails.
func Program(tb testing.TB, name, from string) string {
	tb.Helper()
	for _, candidate := range []string{filepath.Join(Root(), ".tools", name), name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	testproc.Missing(tb, fmt.Errorf("%s is not installed (%s)", name, from))
	return ""
}

// Root returns the top folder of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Must ends the test on an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
