package operations_test

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// wantEveryPartToSayLater signs up through each part, and wants 503 or wait from all.
func wantEveryPartToSayLater(t *testing.T, u *harness.Usher, n newcomer) {
	t.Helper()
	for part, err := range map[string]error{"Matrix": n.byMatrix(u.URL, u.URL), "web": n.byWeb(u), "API": n.byAPI(u)} {
		if err == nil || !strings.HasPrefix(err.Error(), "status 503") {
			t.Errorf("%s gave %v, want 503", part, err)
		}
	}
	if err := n.byXMPP(u); !strings.HasPrefix(harness.XMPPCondition(err), "wait/") {
		t.Errorf("the XMPP door gave %v, want a wait error", err)
	}
}

func wantEveryPartToAdmit(t *testing.T, u *harness.Usher, n newcomer) {
	t.Helper()
	for number, signUp := range []func(newcomer) error{
		func(n newcomer) error { return n.byMatrix(u.URL, u.URL) }, func(n newcomer) error { return n.byWeb(u) },
		func(n newcomer) error { return n.byAPI(u) }, func(n newcomer) error { return n.byXMPP(u) },
	} {
		n.name = fmt.Sprint("later", number)
		harness.Must(t, signUp(n))
	}
	if invite := u.Show(t, n.token); invite.Completed != 4 || invite.Pending != 0 {
		t.Fatalf("%d uses are spent and %d held, want 4 and 0", invite.Completed, invite.Pending)
	}
}

func newcomerFor(t *testing.T, u *harness.Usher) newcomer {
	return newcomer{"ann", u.Invite(t, "--uses", "4").Token, u.Run(t, "admin", "key", "create", "app"), &http.Client{Timeout: harness.Timeout}}
}

func TestADatabaseThatIsDownIsNotAnInvalidInvite(t *testing.T) {
	postgres := testdb.Postgres(t)
	u := harness.StartUsher(t, "USHER_DATABASE="+testdb.NewDatabase(t, postgres))
	n := newcomerFor(t, u)
	wantValid(t, u, n.token, "true")

	postgres.Crash()
	for route, want := range map[string]int{validityRoute + n.token: 503, validityRoute + "wrong": 503, "/i/" + n.token: 503, "/readyz": 503, "/healthz": 200} {
		if status, answer := get(t, u.URL+route); status != want {
			t.Errorf("%s: got %d %.100s, want %d", route, status, answer, want)
		}
	}
	wantEveryPartToSayLater(t, u, n)

	harness.Must(t, postgres.Resume())
	harness.Await(t, harness.Answering(u.URL+"/readyz"))
	wantEveryPartToAdmit(t, u, n)
}

func TestAFullDiskCostsNoUse(t *testing.T) {
	disk := t.TempDir()
	fill := smallDisk(t, disk)
	u := harness.StartUsher(t, "USHER_DATA="+disk)
	n := newcomerFor(t, u)

	free := fill(u)
	wantValid(t, u, n.token, "true")
	wantEveryPartToSayLater(t, u, n)
	wantValid(t, u, n.token, "true")

	free()
	wantEveryPartToAdmit(t, u, n)
}

// smallDisk returns a function that leaves usher no room to write in dir, and
// returns one that undoes that. Where it may mount, the disk really is full.
// Elsewhere a limit on the size of files makes the same writes fail.
func smallDisk(t *testing.T, dir string) (fill func(*harness.Usher) (free func())) {
	if testproc.Command("mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", dir).Run() != nil {
		prlimit := harness.Program(t, "prlimit", "Debian package util-linux")
		return func(u *harness.Usher) func() {
			limit := func(size string) {
				harness.Must(t, testproc.Command(prlimit, "--pid", fmt.Sprint(u.PID()), "--fsize="+size+":").Run())
			}
			limit("1")
			return func() { limit("unlimited") }
		}
	}
	t.Cleanup(func() { _ = testproc.Command("umount", "--lazy", dir).Run() })
	return func(*harness.Usher) func() {
		ballast := filepath.Join(dir, "ballast")
		if err := os.WriteFile(ballast, make([]byte, 8<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
			t.Fatalf("filling the disk gave %v", err)
		}
		return func() { harness.Must(t, os.Remove(ballast)) }
	}
}
