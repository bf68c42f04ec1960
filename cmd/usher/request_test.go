package main

import (
	"errors"
	"net/netip"
	"os"
	"os/exec"
	"path"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
)

// asked is an installation whose server is stopped, and in which Ada's and Ben's requests wait.
type asked struct {
	t        *testing.T
	smtp     *testsmtp.Server
	settings []string
	ada, ben string
}

func newAsked(t *testing.T) asked {
	a := asked{t: t, smtp: testsmtp.Start(t)}
	a.settings = []string{
		"USHER_DATA=" + t.TempDir(), "USHER_SECRET_KEY=" + strings.Repeat("k", 40), "USHER_SERVICES=matrix",
		"USHER_MAIL_URL=" + a.smtp.URL, "USHER_MAIL_FROM=invites@example.org", "USHER_REQUESTS_ENABLED=true",
	}
	u := testapp.Start(t, a.settings...)
	defer u.Stop()
	for email, id := range map[string]*string{"ada@example.net": &a.ada, "ben@example.net": &a.ben} {
		if err := u.Requests.Ask(t.Context(), approval.Form{Name: "Zoë", Email: email, Reason: "I sing\n\x1b[2Jalto"}); err != nil {
			t.Fatal(err)
		}
		u.RunJob(t, "send mail")
		request, err := u.Requests.Open(t.Context(), netip.Addr{}, path.Base(a.smtp.ReadBy(t, email)[0].Link))
		if err := errors.Join(err, u.Requests.Confirm(t.Context(), request.ID)); err != nil {
			t.Fatal(err)
		}
		*id = request.ID
	}
	return a
}

func (a asked) command(line string) *exec.Cmd {
	command := exec.CommandContext(a.t.Context(), "usher", strings.Fields(line)...)
	command.Env = append(os.Environ(), a.settings...)
	return command
}

func (a asked) expect(line string, succeeds bool, want string) {
	a.t.Helper()
	output, err := a.command(line).CombinedOutput()
	if (err == nil) != succeeds || !strings.Contains(string(output), want) || strings.Contains(string(output), "\x1b") {
		a.t.Errorf("usher %s: want %q, got %v: %s", line, want, err, output)
	}
}

func TestRequestsOnTheCommandLine(t *testing.T) {
	t.Parallel()
	a := newAsked(t)
	a.expect("request list", true, "ada@example.net  Zoë   I sing  [2Jalto\n")
	a.expect("request approve "+a.ada, true, "Sent 1 mail.")
	a.expect("request list --state approved", true, "  sent  ada@example.net")
	a.expect("request decline "+a.ada, false, "the request is decided already: cli approved it")
	a.expect("request decline --json "+a.ben, true, `"state": "declined"`)
	a.expect("request approve req_none", false, "there is no such request")
	a.expect("request list", true, "No request is waiting.")
	a.expect("request list --state declined --json", true, `"email":"ben@example.net"`)
	a.expect("request list --state unconfirmed", false, "is not one of waiting, approved and declined")
	if mails := len(a.smtp.Taken()); mails != 3 {
		t.Errorf("%d mails were sent, want two confirmations and an invite", mails)
	}
	a.settings = append(a.settings, "USHER_REQUESTS_ENABLED=false")
	a.expect("request list", false, "set requests.enabled")
}

func TestAKillDuringApprovalStillMailsOneInvite(t *testing.T) {
	t.Parallel()
	a := newAsked(t)
	approve, reached, ended := a.command("request approve "+a.ada), make(chan bool, 1), make(chan bool)
	a.smtp.OnData(func(int) error {
		reached <- true
		<-ended
		return errors.New("the client is gone")
	})
	if err := approve.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		_ = approve.Wait()
		close(ended)
	}()
	select {
	case <-reached:
		_ = approve.Process.Kill()
	case <-ended:
		t.Fatal("the command ended before its mail")
	}
	a.smtp.OnData(nil)
	a.expect("request approve "+a.ada, false, "decided already")

	afterTheLease := testclock.At(time.Now().Add(time.Minute))
	testapp.StartAt(t, afterTheLease, a.settings...).RunJob(t, "send mail")
	if mails := a.smtp.ReadBy(t, "ada@example.net"); len(mails) != 2 || !strings.Contains(mails[1].Link, "/i/") {
		t.Errorf("want a confirmation and an invite, got %+v", mails)
	}
}
