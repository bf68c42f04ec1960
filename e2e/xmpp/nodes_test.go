package xmpp_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

func TestSeveralNodes(t *testing.T) {
	postgres := testdb.Postgres(t)
	onEachServer(t, func(t *testing.T, start starter) {
		server := start(t, harness.XMPPOptions{Nodes: 2})
		shared := []string{"USHER_DATABASE=" + testdb.NewDatabase(t, postgres), "USHER_SECRET_KEY=" + strings.Repeat("shared key ", 4)}
		node := func(t *testing.T, component int) site {
			return site{server, harness.StartUsher(t, slices.Concat(server.NodeSettings(component), shared)...)}
		}
		a, b := node(t, 0), node(t, 1)

		t.Run("a race across nodes admits three", func(t *testing.T) {
			raceFor(t, []site{a, b}, a.Invite(t, "--uses", "3").Token, "racer")
		})
		t.Run("a session with an approval resumes on another node after a crash", func(t *testing.T) {
			host, guest := a.member(t, "host"), b.member(t, "guest")
			redeem(t, guest, host, host.invite().Token)
			host.checkAcks()
			a.Kill()
			host.resume(b.Door)
			redeem(t, b.member(t, "another"), host, host.invite().Token)
			host.checkResumption(b.Door)
		})
		t.Run("a session resumes after an orderly restart", func(t *testing.T) {
			c := b.member(t, "patient")
			c.checkAcks()
			if status := b.Terminate(); status != 0 {
				t.Fatalf("usher ended with status %d", status)
			}
			b.Start(t)
			c.resume(b.Door)
		})
		t.Run("two nodes under one name are told so", func(t *testing.T) {
			twins := []site{node(t, 0), node(t, 0)}
			token, n := a.Invite(t, "--uses", "unlimited").Token, 0
			harness.Await(t, func() error {
				if strings.Contains(twins[0].Output()+twins[1].Output(), "its own xmpp.component_domain") {
					return nil
				}
				// ejabberd takes both, and the fault shows when an answer goes astray.
				c := twins[n%2].dial(t)
				harness.Must(t, c.Preauth(token))
				n++
				harness.Must(t, c.Send(fmt.Sprintf("<iq type='set' id='r'><query xmlns='jabber:iq:register'>"+
					"<username>twin%d</username><password>%s</password></query></iq>", n, password)))
				return errors.New("neither node has noticed the other")
			})
		})
	})
}

func TestSeveralNodesBehindTheModule(t *testing.T) {
	postgres := testdb.Postgres(t)
	onEachModule(t, func(t *testing.T, start starter) {
		server := start(t, harness.XMPPOptions{Nodes: 2})
		shared := []string{"USHER_DATABASE=" + testdb.NewDatabase(t, postgres), "USHER_SECRET_KEY=" + strings.Repeat("shared key ", 4)}
		a, b := newSite(t, server, shared...), newSite(t, server, slices.Concat(server.NodeSettings(1), shared)...)
		c := a.dial(t)
		harness.Must(t, c.Preauth(a.Invite(t).Token))
		if status := a.Terminate(); status != 0 {
			t.Fatalf("usher ended with status %d", status)
		}
		harness.Await(t, func() error { return c.Register("romeo", password) })
		raceFor(t, []site{b}, b.Invite(t, "--uses", "3").Token, "racer")
		wantProblems(t, b.Usher, nil)
	})
}

func TestRegistrationWaitsWhileTheServerIsDown(t *testing.T) {
	onEachServer(t, func(t *testing.T, start starter) {
		server := start(t, harness.XMPPOptions{})
		s := site{server, harness.StartUsher(t, server.Settings()...)}
		token := s.Invite(t).Token
		early := s.dial(t)
		harness.Must(t, early.Preauth(token))

		server.Terminate()
		harness.Await(t, func() error {
			if !strings.Contains(s.Output(), "component is not connected") {
				return errors.New("usher has not noticed")
			}
			return nil
		})
		wantRefusal(t, early.Register("romeo", password), "wait/service-unavailable")
		wantRefusal(t, harness.SignUpXMPP(s.Door, domain, token, "romeo", password), "wait/service-unavailable")
		wantRefusal(t, s.dial(t).Login("romeo", password), "stream/remote-connection-failed")
		s.wantSpent(t, token, 0)

		server.Start(t)
		harness.Await(t, func() error { return early.Register("romeo", password) })
		harness.Must(t, early.Login("romeo", password))
		s.wantSpent(t, token, 1)
	})
}

func TestInternationalDomainOverDirectTLS(t *testing.T) {
	onEachServer(t, func(t *testing.T, start starter) {
		server, direct := start(t, harness.XMPPOptions{Domain: "bücher.localhost"}), harness.FreeAddress(t)
		s := site{server, harness.StartUsher(t, append(server.Settings(), "USHER_XMPP_LISTEN_TLS="+direct)...)}
		host := s.member(t, "jürgen")
		link := host.invite()
		if !strings.HasPrefix(link.URI, "xmpp:j%C3%BCrgen@b%C3%BCcher.localhost?roster;") {
			t.Fatalf("the URI is %s", link.URI)
		}
		c, err := harness.DialXMPPWith(direct, link.Domain, harness.XMPPDial{DirectTLS: true})
		harness.Must(t, err)
		defer c.Close()
		harness.Must(t, errors.Join(c.Preauth(link.Token), c.Register("zoë", password), c.Login("zoë", password), c.Bind()))
		host.await("item", "jid", "zoë@bücher.localhost", "subscription", "both")
	})
}

func TestEjabberdSeesTheClientsAddress(t *testing.T) {
	server := harness.StartEjabberd(t, harness.XMPPOptions{})
	c := site{server, harness.StartUsher(t, server.Settings()...)}.member(t, "romeo")
	var sessions []struct {
		IP   string
		Port int
	}
	server.CallAPI(t, "connected_users_info", "{}", &sessions)
	if len(sessions) != 1 || fmt.Sprint(sessions[0].IP, ":", sessions[0].Port) != c.conn.LocalAddr().String() {
		t.Fatalf("ejabberd sees %v, and the client is at %s", sessions, c.conn.LocalAddr())
	}
}
