package xmpp_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

func TestFailingStorageFreesNoUse(t *testing.T) {
	server := harness.StartProsody(t, harness.XMPPOptions{})
	s := site{server, harness.StartUsher(t, append(server.Settings(), "USHER_SIGNUP_TIMEOUT=5s", "USHER_SIGNUP_SETTLE_AFTER=1s")...)}
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, s.Invite(t).Token, "offline", password))
	s.member(t, "online") // whom Prosody knows without its storage

	accounts := filepath.Join(server.Dir, domain, "accounts")
	harness.Must(t, os.Chmod(accounts, 0))
	defer func() { _ = os.Chmod(accounts, 0o700) }()
	token := s.Invite(t).Token
	wantRefusal(t, harness.SignUpXMPP(s.Door, domain, token, "romeo", password), "wait/remote-server-timeout")
	harness.Await(t, func() error {
		if !strings.Contains(s.Output(), "its storage may be failing") {
			return errors.New("usher takes the server's word")
		}
		return nil
	})
	if pending := s.Show(t, token).Pending; pending != 1 {
		t.Fatalf("%d uses are pending, want 1", pending)
	}

	harness.Must(t, os.Chmod(accounts, 0o700))
	harness.Await(t, func() error {
		if s.Show(t, token).Pending != 0 {
			return errors.New("the use is still taken")
		}
		return nil
	})
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, token, "romeo", password))
	s.wantSpent(t, token, 1)
}
