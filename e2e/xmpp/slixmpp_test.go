package xmpp_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

func slixmpp(t *testing.T, s site) {
	const python = "/usr/bin/python3" // the one that sees Debian's packages
	if harness.SystemCommand(t, python, "Debian package python3", "-c", "import slixmpp").Run() != nil {
		testproc.Missing(t, errors.New("slixmpp is not installed (Debian package python3-slixmpp)"))
	}
	output, err := harness.SystemCommand(t, python, "Debian package python3", "testdata/flow.py", s.Door, s.Invite(t).Token).CombinedOutput()
	if err != nil || !strings.Contains(string(output), "rosters: both both\n") || !strings.Contains(string(output), "after resuming: hello\n") {
		t.Fatalf("%v\n%s", err, output)
	}
}
