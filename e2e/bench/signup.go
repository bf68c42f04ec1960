package main

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/usher-invites/usher/e2e/harness"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
)

// perRound is how many sign-ups are timed together. Five rounds fit Prosody's 1,000 invites.
const perRound = 200

// signUps measures whole sign-ups from an app, through usher and by each server's own invites.
func signUps(tb testing.TB) {
	if harness.HasSynapse() && !harness.Scoped(tb.Context(), onSynapse) {
		tb.FailNow()
	}
	onProsody(tb)
}

// signUpRate makes a measurement of sign-ups a second, each with a name and a token of its own.
func signUpRate(tb testing.TB, tokens []string, signUp func(person int, token string) error) func() float64 {
	person := 0
	return func() float64 {
		var group errgroup.Group
		group.SetLimit(connections)
		ms := timed(func() {
			for range perRound {
				n := person
				person++
				group.Go(func() error { return signUp(n, tokens[n]) })
			}
			harness.Must(tb, group.Wait())
		})()
		return perRound * 1000 / ms
	}
}

func wantAccounts(tb testing.TB, accounts []string, want int) {
	made := slices.DeleteFunc(accounts, func(name string) bool { return !strings.HasPrefix(name, "person") })
	if len(made) != want {
		tb.Fatalf("the server has %d of %d accounts", len(made), want)
	}
}

func onSynapse(tb testing.TB) {
	closed, own := harness.StartSynapse(tb, harness.SynapseOptions{}), harness.StartSynapse(tb, harness.SynapseOptions{Tokens: true})
	u := harness.StartUsher(tb, closed.Settings()...)
	tokens := issue(tb, u, rounds*perRound)
	own.StoreTokens(tb, tokens, nextWeek())
	r := medians(signUpRate(tb, tokens, register(tb, u.URL)), signUpRate(tb, tokens, register(tb, own.URL)))
	wantAccounts(tb, closed.Accounts(tb), len(tokens))
	wantAccounts(tb, own.Accounts(tb), len(tokens))
	judged("Whole sign-ups on Synapse, by shared secret", perSecond(r[0]),
		fmt.Sprintf("Synapse's own tokens %s (%.2f times)", perSecond(r[1]), r[0]/r[1]), "1.3 times", r[0] >= 1.3*r[1])
}

// register signs up as a Matrix app does: it asks for the stages, and does those of the first flow.
func register(tb testing.TB, server string) func(int, string) error {
	return func(person int, token string) error {
		body := mt.Named(fmt.Sprint("person", person))
		send := func() mt.Reply {
			return mt.Call(tb, http.MethodPost, server+mt.V3+"/register", body, mt.From(person)...)
		}
		first := send()
		reply := first
		for n := 0; reply.Status == http.StatusUnauthorized && n < len(first.Flows[0].Stages); n++ {
			body["auth"] = mt.Object{"type": first.Flows[0].Stages[n], "session": first.Session, "token": token}
			reply = send()
		}
		if reply.AccessToken == "" {
			return fmt.Errorf("a sign-up at %s ended with %d %s", server, reply.Status, reply.Body)
		}
		return nil
	}
}

func onProsody(tb testing.TB) {
	own, _, theirs := startProsodyWithInvites(tb, true)
	closed := harness.StartProsody(tb, harness.XMPPOptions{Module: true, Config: `storage = "sql"`})
	// Every client comes from one address, which the limits would cap.
	u := harness.StartUsher(tb, append(closed.Settings(), "USHER_LIMITS_ENABLED=false")...)
	ours := issue(tb, u, rounds*perRound)
	harness.Await(tb, func() error {
		client, err := closed.Dial()
		if err != nil {
			return err
		}
		defer client.Close()
		return client.Preauth(ours[0])
	})
	at := func(p *harness.XMPPServer) func(int, string) error {
		return func(person int, token string) error {
			return harness.SignUpXMPP(p.Server, p.Domain, token, fmt.Sprint("person", person), mt.Password)
		}
	}
	r := medians(signUpRate(tb, ours, at(closed)), signUpRate(tb, theirs, at(own)))
	wantAccounts(tb, closed.Accounts(tb), rounds*perRound)
	wantAccounts(tb, own.Accounts(tb), rounds*perRound)
	judged("Whole sign-ups on Prosody, through the module", perSecond(r[0]),
		fmt.Sprintf("Prosody's own invites %s (%.2f times)", perSecond(r[1]), r[0]/r[1]), "0.8 times", r[0] >= 0.8*r[1])
}
