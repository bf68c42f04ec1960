package xmpp_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/xmpptest"
)

func TestTheDoorAnswersInTheLanguageOfTheStream(t *testing.T) {
	u := testapp.Start(t)
	c := dialWith(t, u.Listeners[0].Address, xmpptest.Options{Language: "de-AT"})
	must(t, c.Preauth(u.Invite(t).Token))
	answer, err := c.IQ("get", "<query xmlns='jabber:iq:register'/>")
	if err != nil || !strings.Contains(string(answer.Raw()), "mindestens 8 Zeichen") {
		t.Errorf("the instructions are not German: %v", err)
	}
	for tried, want := range map[string]string{"": "Gib einen Benutzernamen und ein Passwort an.", "short": "The password is too weak"} {
		if refusal, ok := errors.AsType[*xmpptest.Error](c.Register("romeo", tried)); !ok || refusal.Text != want {
			t.Errorf("got %v, want %q", refusal, want)
		}
	}
}
