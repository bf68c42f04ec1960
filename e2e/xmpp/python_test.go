package xmpp_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// runPython runs a script of testdata that uses library, and wants these lines from it.
func runPython(t *testing.T, library string, args []string, want ...string) {
	t.Helper()
	const python = "/usr/bin/python3" // the one that sees Debian's packages
	output, err := harness.SystemCommand(t, python, "Debian package python3", args...).CombinedOutput()
	if strings.Contains(string(output), "No module named '"+library+"'") {
		testproc.Missing(t, fmt.Errorf("%[1]s is not installed (Debian package python3-%[1]s)", library))
	}
	for _, line := range want {
		if err != nil || !strings.Contains(string(output), line) {
			t.Fatalf("want %q, got %v\n%s", line, err, output)
		}
	}
}

func slixmpp(t *testing.T, s site) {
	runPython(t, "slixmpp", []string{"testdata/flow.py", s.Door, s.Invite(t).Token}, "rosters: both both\n", "after resuming: hello\n")
}

// nbxmpp knows no preauth, so its user signs up on the web.
func nbxmpp(t *testing.T, s site) {
	signUpOnTheWeb(t, s.Invite(t, "--for", "xmpp").URL, "gajim")
	runPython(t, "nbxmpp", []string{"testdata/gajim.py", s.Door, "gajim", password},
		"listed: urn:xmpp:invite#invite\n", "uri: xmpp:gajim@localhost?roster;preauth=")
}
