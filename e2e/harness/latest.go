package harness

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// Latest reports whether Synapse, Prosody, ejabberd and Python are those of Debian
// unstable, in .tools/latest, and not the machine's own. make test-latest asks for that.
func Latest() bool { return os.Getenv("USHER_TEST_LATEST") != "" }

// SystemCommand is [testproc.Command] for a program of the machine or, if [Latest],
// of Debian unstable. There it sees only its working folder and the temporary one.
func SystemCommand(tb testing.TB, name, from string, args ...string) *exec.Cmd {
	tb.Helper()
	if Latest() {
		return inLatest("0", name, args)
	}
	return testproc.Command(Program(tb, name, from), args...)
}

// ServerCommand is SystemCommand for a program that must not run as root.
func ServerCommand(tb testing.TB, name, from string, args ...string) *exec.Cmd {
	tb.Helper()
	if Latest() {
		return inLatest("65534", name, args)
	}
	cmd := SystemCommand(tb, name, from, args...)
	testproc.AsNobody(cmd)
	return cmd
}

func inLatest(user, name string, args []string) *exec.Cmd {
	return testproc.Command(filepath.Join(Root(), "scripts", "in-latest"), append([]string{user, name}, args...)...)
}

// SystemGlob is [filepath.Glob] for the files that a SystemCommand sees.
func SystemGlob(pattern string) []string {
	root := ""
	if Latest() {
		root = filepath.Join(Root(), ".tools", "latest")
	}
	found, _ := filepath.Glob(root + pattern) // the patterns are constants
	for n := range found {
		found[n] = strings.TrimPrefix(found[n], root)
	}
	return found
}
