package xmpp_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"mellium.im/xmpp"

	"github.com/usher-invites/usher/e2e/harness"
)

func race(t *testing.T, s site) {
	token := s.Invite(t, "--uses", "3").Token
	if !validOnMatrix(t, s, token) {
		t.Fatal("the invite is not valid on Matrix to begin with")
	}
	raceFor(t, []site{s}, token, "racer")
	if validOnMatrix(t, s, token) {
		t.Fatal("uses spent on XMPP are still there on Matrix")
	}
}

// raceFor has 50 of mellium's clients, spread over the nodes, pass preauth for a
// 3-use invite and then register at once. Those that are admitted log in.
func raceFor(t *testing.T, nodes []site, token, prefix string) {
	t.Helper()
	results, passed := make([]error, 50), make([]bool, 50)
	var ready, racing sync.WaitGroup
	ready.Add(len(results))
	for n := range results {
		racing.Go(func() {
			arrive := sync.OnceFunc(ready.Done)
			defer arrive()
			s := nodes[n%len(nodes)]
			c := s.client(t, fmt.Sprint(prefix, n))
			results[n] = c.connect(s.Door, c.signUp(token, func() {
				passed[n] = true
				arrive()
				ready.Wait()
			}), xmpp.BindResource())
		})
	}
	racing.Wait()

	var admitted []string
	for n, err := range results {
		if err == nil {
			admitted = append(admitted, fmt.Sprint(prefix, n))
		} else if !passed[n] || !strings.Contains(err.Error(), "refused: cancel/item-not-found") {
			t.Fatalf("client %d (past preauth: %t): %v", n, passed[n], err)
		}
	}
	slices.Sort(admitted)
	if made := nodes[0].accounts(t, prefix); len(made) != 3 || !slices.Equal(made, admitted) {
		t.Fatalf("the server has %q and usher admitted %q, want the same three", made, admitted)
	}
	nodes[0].wantSpent(t, token, 3)
}

func (s site) accounts(t *testing.T, prefix string) []string {
	t.Helper()
	return slices.DeleteFunc(s.server.Accounts(t), func(name string) bool { return !strings.HasPrefix(name, prefix) })
}

func validOnMatrix(t *testing.T, s site, token string) bool {
	t.Helper()
	response, err := http.Get(s.URL + "/_matrix/client/v1/register/m.login.registration_token/validity?token=" + token)
	harness.Must(t, err)
	defer response.Body.Close()
	var answer struct{ Valid *bool }
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || answer.Valid == nil {
		t.Fatalf("Matrix answered %s: %v", response.Status, err)
	}
	return *answer.Valid
}

// The five tests below are for faults that Prosody 0.12's own invites have.

func twoPreauths(t *testing.T, s site) {
	token := s.Invite(t).Token
	first, second := s.dial(t), s.dial(t)
	harness.Must(t, first.Preauth(token))
	harness.Must(t, second.Preauth(token))
	harness.Must(t, first.Register("twin1", password))
	wantRefusal(t, second.Register("twin2", password), "cancel/item-not-found")
	if made := s.accounts(t, "twin"); len(made) != 1 {
		t.Fatalf("the server has %q", made)
	}
}

func secondRegistration(t *testing.T, s site) {
	token := s.Invite(t, "--uses", "5").Token
	c := s.dial(t)
	harness.Must(t, c.Preauth(token))
	harness.Must(t, c.Register("again1", password))
	wantRefusal(t, c.Register("again2", password), "cancel/not-allowed")
	if made := s.accounts(t, "again"); len(made) != 1 {
		t.Fatalf("the server has %q", made)
	}
	s.wantSpent(t, token, 1)
}

func fixedName(t *testing.T, s site) {
	kept, other := s.Invite(t, "--for", "xmpp", "--username", "Großfürst").Token, s.Invite(t).Token
	wantRefusal(t, harness.SignUpXMPP(s.Door, domain, other, "GROSSFÜRST", password), "cancel/conflict")
	wantRefusal(t, harness.SignUpXMPP(s.Door, domain, kept, "usurper", password), "modify/not-acceptable")
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, kept, "großfürst", password))
	s.wantSpent(t, other, 0)
}

func contactOnly(t *testing.T, s site) {
	host, guest := s.member(t, "apothecary"), s.member(t, "anthony")
	token := s.Invite(t, "--contact", "apothecary@localhost", "--contact-only").Token
	wantRefusal(t, harness.SignUpXMPP(s.Door, domain, token, "gatecrasher", password), "cancel/item-not-found")
	if validOnMatrix(t, s, token) {
		t.Fatal("a contact-only invite is valid on Matrix")
	}
	redeem(t, guest, host, token)
	s.wantSpent(t, token, 1)
}

func invalidPage(t *testing.T, s site) {
	token := s.Invite(t).Token
	wantStatus := func(token string, status int) {
		t.Helper()
		response, err := http.Get(s.URL + "/i/" + token)
		harness.Must(t, err)
		if response.Body.Close(); response.StatusCode != status {
			t.Fatalf("the page answered %s, want %d", response.Status, status)
		}
	}
	wantStatus(token, http.StatusOK)
	harness.Must(t, harness.SignUpXMPP(s.Door, domain, token, "page", password))
	wantStatus(token, http.StatusGone)
	wantStatus("unknown", http.StatusNotFound)
}
