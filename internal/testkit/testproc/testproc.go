// Package testproc helps tests run other programs on loopback.
package testproc

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"
	"time"
)

const nobody = 65534

// Missing skips a test that needs something this machine lacks. With CI=true it
// fails the test instead, if make test has had its chance to install it.
func Missing(tb testing.TB, what error) {
	tb.Helper()
	if os.Getenv("CI") == "true" && os.Getenv("USHER_TEST_INSTALLED") != "" {
		tb.Fatalf("CI=true, and %v", what)
	}
	tb.Skip(what)
}

// Command is [exec.Command] for a program that must not outlive the test binary.
func Command(name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(context.Background(), name, args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{}
	dieWithParent(cmd.SysProcAttr)
	return cmd
}

// AsNobody makes a Command drop root, if the test has it.
func AsNobody(cmd *exec.Cmd) {
	if os.Geteuid() == 0 {
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
}

// GiveToNobody lets a program run by AsNobody write to path.
func GiveToNobody(path string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	return os.Chown(path, nobody, nobody)
}

// FreePort returns a loopback port that nothing listens on. It is below the range
// given to outgoing connections, so it stays free while a server restarts.
func FreePort() (int, error) {
	for range 100 {
		port := 10000 + rand.IntN(22000)
		listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:"+strconv.Itoa(port))
		if err == nil {
			return port, listener.Close()
		}
	}
	return 0, errors.New("found no free port")
}

// Await calls try until it succeeds, and returns its last error if it never does.
func Await(timeout time.Duration, try func() error) error {
	for deadline := time.Now().Add(timeout); ; time.Sleep(25 * time.Millisecond) {
		if err := try(); err == nil || time.Now().After(deadline) {
			return err
		}
	}
}

// Answering returns a check that a GET of url gives 200.
func Answering(url string) func() error {
	return func() error {
		response, err := (&http.Client{Timeout: time.Minute}).Get(url)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			return fmt.Errorf("GET %s: %s", url, response.Status)
		}
		return nil
	}
}
