package landing_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// A request that chooses services is rendered in full, and one that chooses them
// all must get the page that a stencil gives.
func TestAStencilGivesWhatTheTemplatesDo(t *testing.T) {
	f := start(t, withTerms)
	ticket := regexp.MustCompile(`name="ticket" value="[\w-]{80,}"`)
	contact := func(address string, alone bool) func(*tokens.Draft) {
		return func(d *tokens.Draft) {
			d.Services, d.Contact, d.ContactOnly = []tokens.Service{tokens.XMPP}, address, alone
		}
	}
	for kind, edit := range []func(*tokens.Draft){
		func(*tokens.Draft) {},
		func(d *tokens.Draft) { d.Token, d.ExpiresAt = "A.b_c~d-", d.ExpiresAt.Add(time.Hour) },
		func(d *tokens.Draft) { d.Token = "end." },
		func(d *tokens.Draft) { d.ExpiresAt = time.Time{} },
		func(d *tokens.Draft) { d.Welcome = strings.Repeat("Hello. ", 30) + "Bye" },
		func(d *tokens.Draft) { d.Welcome = `"><b>Ann's & Bob's` },
		func(d *tokens.Draft) { d.Username = "ann" },
		func(d *tokens.Draft) { d.Username = "bob" },
		only(tokens.Matrix), only(tokens.XMPP), only(tokens.App), only(tokens.FASP),
		func(d *tokens.Draft) { d.Services, d.Domain = []tokens.Service{tokens.FASP}, "example.social" },
		contact("ann@example.org", false), contact("bob@example.org", false), contact("bob@example.org", true),
	} {
		route := links.InviteRoute(f.invite(edit).Token)
		for _, f.matrix.needsClient = range []bool{false, true} {
			for _, headers := range [][]string{{agent, linux}, {agent, android}, {agent, iPhone}, {agent, linux, "Accept-Language", "ar"}} {
				got := f.send(route, nil, headers...).want(200).Body.String()
				want := f.send(route+"?service=matrix&service=xmpp", nil, headers...).want(200).Body.String()
				if ticket.ReplaceAllString(got, "") != ticket.ReplaceAllString(want, "") {
					t.Fatalf("kind %d with %q:\n%s\nwant:\n%s", kind, headers, got, want)
				}
			}
		}
	}
}

func TestEachVisitorGetsATicketOfTheirOwn(t *testing.T) {
	f := start(t)
	invite := f.invite(func(d *tokens.Draft) { d.UsesAllowed = new(2) })
	ann, bob := f.open(invite).filled("ann"), f.open(invite).filled("bob")
	f.post(invite, ann).want(200, "@ann:example.org")
	f.post(invite, bob).want(200, "@bob:example.org")
	f.wantCounts(invite, 2, 2, 2)
	f.open(invite).want(410, "used up")
}
