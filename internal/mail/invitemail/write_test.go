package invitemail

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/testkit/testqr"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

func TestTheMailHasItsCodeAndKeepsTextAsText(t *testing.T) {
	l, _ := links.Parse("https://join.example.org")
	sender := Sender{Issuing: &issuing.Service{Links: l}}
	m, err := sender.Write(tokens.Invite{Draft: tokens.Draft{Token: "abc", Name: "<b>Anna", Welcome: `<img src="x">`, Note: "private"}}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if scanned, err := testqr.DecodePNG(m.Images[0].Data); err != nil || scanned != l.Invite("abc") || !strings.Contains(m.Text, scanned) {
		t.Errorf("the code reads %q, %v", scanned, err)
	}
	if !strings.Contains(m.HTML, "&lt;b&gt;Anna") || strings.Count(m.HTML, `src="`) != strings.Count(m.HTML, `src="cid:`) || strings.Contains(m.HTML+m.Text, "private") {
		t.Errorf("the HTML is %s", m.HTML)
	}
}
