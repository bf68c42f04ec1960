package compare_test

import (
	"errors"
	"fmt"
	"regexp"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
)

// xmppServer runs on its own invites. It has the harness's ports, and no usher.
type xmppServer struct{ *harness.XMPPServer }

func asRefusal(err error) error {
	if refusal := new(harness.XMPPError); errors.As(err, &refusal) {
		return fmt.Errorf("%w: %w", errRefused, err)
	}
	return err
}

// register gives the token, calls between, and sends the name and the password.
func (s xmppServer) register(token, name, password string, between func()) error {
	client, err := s.Dial()
	if err != nil {
		return err
	}
	defer client.Close()
	if err := client.Preauth(token); err != nil {
		return asRefusal(err)
	}
	between()
	return asRefusal(client.Register(name, password))
}

func (s xmppServer) signUp(token, name string, beforeLast func()) error {
	return s.register(token, name, password, beforeLast)
}

// check gives a token, and spends nothing.
func (s xmppServer) check(token string) error {
	client, err := s.Dial()
	if err != nil {
		return err
	}
	defer client.Close()
	return asRefusal(client.Preauth(token))
}

// newMember spends an invite, and returns the account's name.
func (s xmppServer) newMember(t *testing.T, token string) string {
	t.Helper()
	name := newName()
	harness.Must(t, s.signUp(token, name, func() {}))
	return name
}

// inviteFriends runs the invite command of a member's app count times.
func (s xmppServer) inviteFriends(t *testing.T, member string, count int) (tokens []string) {
	t.Helper()
	client, err := s.Dial()
	harness.Must(t, err)
	defer client.Close()
	harness.Must(t, client.Login(member, password))
	harness.Must(t, client.Bind())
	for range count {
		answer, err := client.Exchange(`<iq type='set' id='c' to='localhost'>` +
			`<command xmlns='http://jabber.org/protocol/commands' node='urn:xmpp:invite#invite' action='execute'/></iq>`)
		harness.Must(t, err)
		tokens = append(tokens, tokenIn(t, string(answer.Raw())))
	}
	return tokens
}

func (s xmppServer) wantNewPassword(t *testing.T, name string) {
	t.Helper()
	harness.Must(t, s.Login(name, newPassword))
	if s.Login(name, password) == nil {
		t.Error("the old password still works")
	}
}

// tokenIn finds the token of an xmpp: address, or of a link to Prosody's page.
func tokenIn(t *testing.T, text string) string {
	t.Helper()
	found := regexp.MustCompile(`(?:preauth=|invites_page\?)([\w-]+)`).FindStringSubmatch(text)
	if found == nil {
		t.Fatalf("there is no invite in: %s", text)
	}
	return found[1]
}
