package console_test

import (
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testapp"
)

func TestCardsArePrintedInTheChosenLanguage(t *testing.T) {
	u := testapp.Start(t)
	v, at := byLink(t, u), "GET /invites/"+u.Invite(t).ID
	v.send(at).shows(`<option value="de"`)
	v.send(at + "/cards?lang=de").is(200).shows("Einladung zum Chat")
	v.send(at + "/cards?lang=xx").is(400).shows("is not one of en, ar, de")
}
