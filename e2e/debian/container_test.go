package debian_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// container is Debian stable, booted with systemd. Its network is loopback alone,
// and whatever it writes is gone when it ends.
type container struct {
	// pid is that of its systemd, as seen from outside.
	pid string
}

// boot shows the folder share as /mnt.
func boot(t *testing.T, share string) container {
	t.Helper()
	args := []string{
		"--quiet", "--boot", "--register=no", "--private-network", "--volatile=overlay", "--link-journal=no", "--console=pipe",
		"--directory", filepath.Join(harness.Root(), ".tools", "stable"), "--bind-ro", share + ":/mnt",
	}
	if _, err := os.Stat("/run/systemd/system"); err != nil { // no systemd here to ask for a unit
		args = append(args, "--keep-unit")
	}
	cmd := testproc.Command(harness.Program(t, "systemd-nspawn", "Debian package systemd-container"), args...)
	cmd.Env = append(os.Environ(), "SYSTEMD_NSPAWN_UNIFIED_HIERARCHY=1")
	process := harness.Spawn(t, cmd)
	var c container
	process.AwaitReady(t, func() error {
		children, err := os.ReadFile(fmt.Sprintf("/proc/%[1]d/task/%[1]d/children", cmd.Process.Pid))
		c.pid = strings.TrimSpace(string(children))
		// Until it is systemd, the child may still have this machine's files.
		if name, _ := os.ReadFile("/proc/" + c.pid + "/comm"); err != nil || string(name) != "systemd\n" {
			return errors.Join(err, errors.New("systemd has not started"))
		}
		if state, _ := c.try("systemctl is-system-running"); state != "running" && state != "degraded" {
			return errors.New(state)
		}
		return nil
	})
	t.Cleanup(func() {
		if t.Failed() {
			log, _ := c.try("journalctl --no-pager -n 40 -u usher -u prosody")
			t.Log(log)
		}
		process.Terminate()
	})
	return c
}

// try runs a script as root, in root's home folder.
func (c container) try(script string) (string, error) {
	cmd := testproc.Command("nsenter", "--target", c.pid, "--all", "--root", "bash", "-ec", "test -e /run/systemd/container; cd /root\n"+script)
	cmd.Env = []string{"PATH=/usr/sbin:/usr/bin", "HOME=/root", "LANG=C.UTF-8", "DEBIAN_FRONTEND=noninteractive"}
	output, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(output)), err
}

// run expects a script to succeed, and to print a match of the pattern.
func (c container) run(t *testing.T, script, pattern string) string {
	t.Helper()
	output, err := c.try(script)
	if err != nil || !regexp.MustCompile(pattern).MatchString(output) {
		t.Fatalf("%s\nended with %v, and printed this, where %q is wanted:\n%s", script, err, pattern, output)
	}
	return output
}

// await repeats a script until it succeeds.
func (c container) await(t *testing.T, script string) {
	t.Helper()
	harness.Must(t, testproc.Await(2*time.Minute, func() error {
		if output, err := c.try(script); err != nil {
			return fmt.Errorf("%s: %w\n%s", script, err, output)
		}
		return nil
	}))
}
