package xmpp_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

// relay carries the component link. While holding is set, it passes on a request
// for an account and then none of the server's answers.
type relay struct {
	address string
	holding atomic.Bool
}

func startRelay(t *testing.T, server string) *relay {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	r := &relay{address: listener.Addr().String()}
	go func() {
		for usher, err := listener.Accept(); err == nil; usher, err = listener.Accept() {
			go r.carry(usher, server)
		}
	}()
	return r
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func (r *relay) carry(usher net.Conn, address string) {
	defer usher.Close()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	var held atomic.Bool
	go func() {
		defer server.Close()
		_, _ = io.Copy(writerFunc(func(p []byte) (int, error) {
			held.CompareAndSwap(false, r.holding.Load() && bytes.Contains(p, []byte("<create")))
			return server.Write(p)
		}), usher)
	}()
	_, _ = io.Copy(writerFunc(func(p []byte) (int, error) {
		if held.Load() {
			return len(p), nil
		}
		return usher.Write(p)
	}), server)
}

// interrupt registers name, and calls kill once the server has the account and usher does not know.
func (r *relay) interrupt(t *testing.T, s site, token, name string, kill func()) error {
	t.Helper()
	r.holding.Store(true)
	defer r.holding.Store(false)
	result := make(chan error, 1)
	go func() { result <- harness.SignUpXMPP(s.Door, domain, token, name, password) }()
	harness.Await(t, func() error { return s.server.Login(name, password) })
	kill()
	return <-result
}

// wantOne waits for the outcome to be settled, tries the invite again, and wants one account in all.
func (s site) wantOne(t *testing.T, token, prefix string) {
	t.Helper()
	harness.Await(t, func() error {
		if s.Show(t, token).Pending != 0 {
			return errors.New("the outcome is not settled")
		}
		return nil
	})
	// This is let in only if the server lost the first account as it was killed.
	err := harness.SignUpXMPP(s.Door, domain, token, prefix+"2", password)
	if made := s.accounts(t, prefix); len(made) != 1 {
		t.Fatalf("the server has %q, after a second try gave %v", made, err)
	}
	s.wantSpent(t, token, 1)
}

func TestModuleFailsClosed(t *testing.T) {
	onEachModule(t, func(t *testing.T, start starter) {
		server := start(t, harness.XMPPOptions{Nodes: 2})
		link := startRelay(t, server.ComponentAddress)
		s := newSite(t, server, "USHER_XMPP_COMPONENT_ADDRESS="+link.address, "USHER_SIGNUP_TIMEOUT=10s", "USHER_SIGNUP_SETTLE_AFTER=1s")
		host := s.member(t, "host")
		token, later := host.invite().Token, s.Invite(t).Token
		early := s.dial(t)
		harness.Must(t, early.Preauth(later))

		t.Log("usher is killed in mid-sign-up")
		wantRefusal(t, link.interrupt(t, s, token, "first1", s.Kill), "wait/remote-server-timeout")

		t.Log("while it is down, members chat and nobody signs up")
		wantRefusal(t, s.dial(t).Preauth(later), "wait/service-unavailable")
		wantRefusal(t, s.dial(t).Register("early", password), "wait/service-unavailable")
		wantRefusal(t, early.Register("early", password), "wait/service-unavailable")
		guest := s.online(t, "first1")
		guest.send("<message type='chat' to='host@localhost'><body>still here</body></message>")
		host.awaitText("still here")
		if host.command(domain, "invite", "").find("error", "type", "wait") == nil {
			t.Fatal("the invite command must give a wait error")
		}
		s.wantSpent(t, later, 0)

		t.Log("another node finishes both sign-ups")
		s.Env = slices.Concat(s.Env, []string{"USHER_XMPP_COMPONENT_DOMAIN=usher2.localhost"})
		s.Start(t)
		s.awaitLog(t, "component is connected", 1)
		harness.Must(t, early.Register("early", password))
		s.wantOne(t, token, "first")
		host.await("item", "jid", "first1@localhost", "subscription", "both")

		t.Log("the server is killed in mid-sign-up")
		token = s.Invite(t).Token
		if link.interrupt(t, s, token, "second1", server.Kill) == nil {
			t.Fatal("a killed server confirmed the account")
		}
		if invite := s.Show(t, token); invite.Pending != 1 {
			t.Fatalf("the use is not kept: %+v", invite)
		}
		server.Start(t)
		s.awaitLog(t, "component is connected", 2)
		s.wantOne(t, token, "second")
	})
}

func TestAModuleOfAnotherVersionSaysSo(t *testing.T) {
	onEachModule(t, func(t *testing.T, start starter) {
		server := start(t, harness.XMPPOptions{EditModule: strings.NewReplacer(`VERSION = "1"`, `VERSION = "0"`, `VERSION, <<"1">>`, `VERSION, <<"0">>`).Replace})
		s := newSite(t, server)
		wantRefusal(t, s.dial(t).Preauth(s.Invite(t).Token), "wait/service-unavailable")
		s.awaitLog(t, `the module has \"0\", and usher needs \"1\"`, 1)
		wantProblems(t, s.Usher, map[string]string{"XMPP module": "replace the module"})
		harness.Await(t, func() error {
			if want := "mod_usher has version 0, and usher needs version 1"; !strings.Contains(server.Output(), want) {
				return fmt.Errorf("the server has not logged %q", want)
			}
			return nil
		})

		server.UpgradeModule(t)
		token := s.Invite(t).Token
		harness.Await(t, func() error { return harness.SignUpXMPP(s.Door, domain, token, "romeo", password) })
	})
}

func TestDoctorFindsAnOpenServerBehindTheModule(t *testing.T) {
	onEachModule(t, func(t *testing.T, start starter) {
		server := start(t, harness.XMPPOptions{Nodes: 2, Edit: strings.NewReplacer(
			"allow_registration = false", "allow_registration = true", `"invites_adhoc", "invites_register"`, "", "access: none", "access: all",
			`, "usher2.localhost"`, "",
		).Replace})
		wantProblems(t, harness.NewUsher(t, server.NodeSettings(1)...), map[string]string{"XMPP module": `add "usher2.localhost"`})
		s := newSite(t, server)
		// For as long as the module runs, it alone answers.
		wantRefusal(t, s.dial(t).Register("intruder", password), "cancel/not-allowed")
		s.member(t, "invited")
		wantProblems(t, s.Usher, map[string]string{"XMPP sign-ups": "allow_registration = false"})
	})
}
