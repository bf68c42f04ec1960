package debian_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

func TestEveryDescriptionGivesAVersionThatSortsInOrder(t *testing.T) {
	dpkg := harness.Program(t, "dpkg", "Debian package dpkg")
	before := "0~"
	for _, c := range []struct{ described, time, want string }{
		{"f00dfee", "1700000000", "0~20231114221320.f00dfee"},
		{"1234567-dirty", "1700000001", "0~20231114221321.1234567+dirty"},
		{"unknown", "1700000002", "0~20231114221322.unknown"},
		{"my_tag/é-3-gabcdef0", "1700000003", "0~20231114221323.my.tag...+3.gabcdef0"},
		{"v0.1.0", "1", "0.1.0"},
		{"v1.2.0-rc.1", "1", "1.2.0~rc.1"},
		{"v1.2.0-rc.1-2-gabcdef0", "1", "1.2.0~rc.1+2.gabcdef0"},
		{"v1.2.0", "1", "1.2.0"},
		{"v1.2.0-dirty", "1", "1.2.0+dirty"},
		{"v1.2.1-9-gfffffff", "1", "1.2.1+9.gfffffff"},
		{"v1.2.1-10-g0000000-dirty", "1", "1.2.1+10.g0000000+dirty"},
		{"release/2027-01-31", "1", "2027.01.31"},
	} {
		output, err := testproc.Command(filepath.Join(harness.Root(), "scripts", "deb-version"), c.described, c.time).Output()
		got := strings.TrimSpace(string(output))
		if err != nil || got != c.want {
			t.Errorf("%s gave %q (%v), want %s", c.described, got, err, c.want)
		}
		if said, err := testproc.Command(dpkg, "--compare-versions", before, "lt", got).CombinedOutput(); err != nil || len(said) > 0 {
			t.Errorf("dpkg does not put %s before %s: %v %s", before, got, err, said)
		}
		before = got
	}
}
