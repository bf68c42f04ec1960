package console_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/admin/console"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// routes lists what the server really serves, as "GET /invites/{id}", but for signing in.
func routes(t *testing.T, u *testapp.Usher) (all []string) {
	err := chi.Walk(u.Handler().(chi.Routes), func(method, route string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		if path, ok := strings.CutPrefix(route, console.Root); ok && !strings.HasPrefix(path, "/sign-in") {
			all = append(all, method+" "+path)
		}
		return nil
	})
	if err != nil || len(all) == 0 {
		t.Fatalf("found %d routes: %v", len(all), err)
	}
	return all
}

func about(route, id string) string { return strings.ReplaceAll(route, "{id}", id) }

func TestEveryRouteSendsAStrangerToSignIn(t *testing.T) {
	u := testapp.Start(t)
	invite, nobody := u.Invite(t), stranger(t, u)
	for _, v := range []visitor{nobody, nobody.with("Cookie", "usher_session=forged")} {
		for _, route := range routes(t, u) {
			if got := v.send(about(route, invite.ID)).is(303); got.location != "/sign-in" {
				t.Errorf("%s leads to %s", route, got.location)
			}
		}
	}
	for _, scope := range []apikey.Scope{apikey.Redeem, apikey.FASP} {
		nobody.send("POST /sign-in", "key", u.APIKey(t, scope)).is(403).shows("read, issue or admin")
	}
}

func TestAnIssuerSeesOnlyItsOwnInvites(t *testing.T) {
	u := testapp.Start(t)
	v := byKey(t, u, apikey.Issue)
	v.submit("/invites/new", draft("note", "mine")...).shows("mine", "key:test-")
	theirs := u.Invite(t, func(d *tokens.Draft) { d.Note = "private" })
	for _, route := range routes(t, u) {
		if strings.Contains(route, "/invites/{id}") {
			v.send(about(route, theirs.ID)).is(404)
		}
	}
	v.send("GET /invites").shows("mine").hides("private", theirs.ID)
	v.send("GET /invites?search=" + url.QueryEscape(u.Links.Invite(theirs.Token))).is(200).hides(theirs.ID)
	v.send("GET /invites/" + allInvites(t, u)[0].ID + "/batch").is(200).hides(theirs.Token)
	v.send("POST /invites/new", draft("token", theirs.Token)...).is(403)
}

func TestEveryPostFromAnotherSiteIsRefused(t *testing.T) {
	u := testapp.Start(t)
	v, invite := byLink(t, u), u.Invite(t)
	for _, forged := range []visitor{v.with("Sec-Fetch-Site", "cross-site"), v.with("Sec-Fetch-Site", "same-site"), v.with("Origin", "https://example.net")} {
		for _, route := range append(routes(t, u), "POST /sign-in", "POST "+newLink(t, u)) {
			if strings.HasPrefix(route, "POST") {
				forged.send(about(route, invite.ID)).is(403)
			}
		}
	}
	if u.Reload(t, invite).State != tokens.Active || !v.signedIn() {
		t.Error("a refused post changed something")
	}
}

func TestNoGetChangesAnything(t *testing.T) {
	u := testapp.Start(t)
	v, invite := byLink(t, u), u.Invite(t)
	before := v.send("GET /audit").body
	for _, route := range routes(t, u) {
		_, path, _ := strings.Cut(about(route, invite.ID), " ")
		if got := v.send("GET " + path); got.status != 200 && got.status != 404 {
			t.Errorf("GET %s: got %d", path, got.status)
		}
	}
	if v.send("GET /audit").body != before {
		t.Error("the audit log has grown")
	}
}
