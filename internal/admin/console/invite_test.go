package console_test

import (
	"html"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// draft completes some fields to a whole form. Of two values, the first counts.
func draft(fields ...string) []string {
	return append(fields, "uses_allowed", "1", "preset", "7d", "services", "matrix")
}

func ticketFor(t *testing.T, u *testapp.Usher, invite tokens.Invite) tokens.Ticket {
	t.Helper()
	_, ticket, err := u.Ledger.Check(t.Context(), tokens.Claim{Token: invite.Token})
	if err != nil {
		t.Fatal(err)
	}
	return ticket
}

func begin(t *testing.T, u *testapp.Usher, invite tokens.Invite, name string) (settleRoute string) {
	t.Helper()
	begun, err := u.Ledger.Begin(t.Context(), ticketFor(t, u, invite), tokens.Intent{Service: tokens.App, Name: name})
	if err != nil {
		t.Fatal(err)
	}
	return "/redemptions/" + begun.ID + "/settle"
}

func TestAListOfNamesMakesALabelledInviteForEach(t *testing.T) {
	u := testapp.Start(t)
	v := byLink(t, u)
	batch := v.submit("/invites/new", draft("labels", "Ada\tLovelace\r\n\r\n Ben \r\n", "note", "7b")...)
	made := allInvites(t, u)
	if len(made) != 2 || made[0].Note != "Ada Lovelace, 7b" || made[1].Issuer != "console" {
		t.Fatalf("got %+v", made)
	}
	batch.shows("2 invites", u.Links.Invite(made[0].Token), u.Links.Invite(made[1].Token))
	v.send("GET /invites/"+made[0].ID+"/batch.csv?count=2").shows(`"Ben, 7b"`, u.Links.Invite(made[1].Token))
	v.submit(begin(t, u, made[1], "benny"), "made", "true")
	v.send("GET /invites?search=ben").shows("Ben, 7b", "benny").hides("Ada")
}

func TestATypedDateIsReadInTheBrowsersZone(t *testing.T) {
	u := testapp.Start(t)
	byLink(t, u).with("Cookie", "usher_zone=Asia/Tokyo").submit("/invites/new", draft("expires_at", "2099-01-31 18:00")...)
	if got := allInvites(t, u)[0].ExpiresAt; !got.Equal(time.Date(2099, 1, 31, 9, 0, 0, 0, time.UTC)) {
		t.Errorf("it expires at %s", got)
	}
}

func TestARefusedFormKeepsWhatWasTyped(t *testing.T) {
	u := testapp.Start(t)
	v := byLink(t, u)
	u.Invite(t, func(d *tokens.Draft) { d.Token = "taken" })
	for field, value := range map[string]string{
		"uses_allowed": "many", "count": "1001", "expires_at": "2001-01-01", "token": "taken", "rooms": "lobby", "username": "a b",
	} {
		got := v.send("POST /invites/new", draft(field, value, "note", "Class 7b")...).is(400).shows("Class 7b", value)
		if !regexp.MustCompile(`id="` + field + `"[^>]*aria-invalid`).MatchString(got.body) {
			t.Errorf("%s is not marked", field)
		}
	}
	v.send("POST /invites/new", "uses_allowed", "1", "preset", "7d").is(400).shows("Name at least one service")
	v.send("POST /invites/new", draft("labels", "Ada\nBen", "count", "3")...).is(400).shows("has 2 names")
	if made := allInvites(t, u); len(made) != 1 {
		t.Errorf("there are %d invites", len(made))
	}
}

func TestEditingKeepsAPastExpiryAndAServiceThatIsOff(t *testing.T) {
	u := testapp.Start(t, "USHER_SERVICES=matrix")
	invite := u.Invite(t, func(d *tokens.Draft) {
		d.Services, d.ExpiresAt = []tokens.Service{tokens.Matrix, tokens.XMPP}, u.Now().Add(time.Minute)
	})
	u.Clock.Advance(time.Hour)
	v, route := byLink(t, u), "/invites/"+invite.ID+"/edit"
	v.send("GET " + route).shows(`value="xmpp" checked`)
	v.submit(route, draft("preset", "keep", "unlimited", "true", "services", "xmpp")...).shows("no limit")
	if got := u.Reload(t, invite); !got.ExpiresAt.Equal(invite.ExpiresAt) || !slices.Equal(got.Services, invite.Services) {
		t.Errorf("got %+v", got)
	}
	v.send("GET /audit?subject=" + invite.ID).shows("Changed uses allowed")
}

func TestAPastedLinkLeadsToItsInvite(t *testing.T) {
	u := testapp.Start(t)
	v, invite := byLink(t, u), u.Invite(t)
	route := v.send("GET /invites?search=" + url.QueryEscape(" "+u.Links.Invite(invite.Token)+"?lang=de")).is(303).location
	v.submit(route + "/revoke").shows("Revoked")
	v.send("GET " + route + "/cards").is(400)
	v.submit(route + "/restore").shows("Active")
	v.submit(route+"/delete").shows("is deleted", "no invites yet")
}

func TestHoldsAreReleasedAndUnknownOutcomesSettled(t *testing.T) {
	u := testapp.Start(t)
	v, invite := byLink(t, u), u.Invite(t, func(d *tokens.Draft) { d.UsesAllowed = new(3) })
	if err := u.Ledger.Hold(t.Context(), ticketFor(t, u, invite)); err != nil {
		t.Fatal(err)
	}
	ada, ben, route := begin(t, u, invite, "ada"), begin(t, u, invite, "ben"), "/invites/"+invite.ID
	v.send("GET /").shows("Unknown outcomes", ada, ben)
	v.send("GET "+route).shows("0 of 3 (3 held)", "1 use held")
	v.submit(route + "/release").shows("0 of 3 (2 held)").hides("use held")
	v.send("POST " + ada).is(400)
	v.submit(ada, "made", "true").shows("1 of 3 (1 held)")
	v.submit(ben, "made", "false").shows("1 of 3", "ada").hides("Unknown outcomes", ">ben<")
	v.send("GET /").shows("1 in all")
}

func TestPagesOfASearchKeepTheSearch(t *testing.T) {
	u := testapp.Start(t)
	v := byLink(t, u)
	u.Invite(t, func(d *tokens.Draft) { d.Note = "Staff" })
	v.submit("/invites/new", draft("count", "60", "note", "Pupil")...)
	first := v.send("GET /invites?search=pupil")
	older := regexp.MustCompile(`rel="next" href="([^"]+)"`).FindStringSubmatch(first.body)
	if older == nil {
		t.Fatal("there is no second page")
	}
	second := v.send("GET /invites" + html.UnescapeString(older[1]))
	if a, b := strings.Count(first.body, ">Pupil<"), strings.Count(second.body, ">Pupil<"); a != 50 || b != 10 {
		t.Errorf("the pages have %d and %d", a, b)
	}
	second.shows("Newest").hides("Staff", "Older")
}

func TestUsersTextStaysText(t *testing.T) {
	const markup = `"></textarea><b>`
	u := testapp.Start(t)
	v := byLink(t, u)
	invite := u.Invite(t, func(d *tokens.Draft) { d.Note, d.Welcome, d.Issuer = markup, markup, markup })
	begin(t, u, invite, markup)
	route := "/invites/" + invite.ID
	for _, page := range []string{"/", "/invites", route, route + "/edit", route + "/batch", "/audit?subject=" + url.QueryEscape(markup)} {
		v.send("GET " + page).is(200).shows(markup).hides("<b>")
	}
}
