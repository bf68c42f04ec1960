package console_test

import (
	"net/http"
	"regexp"
	"testing"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func TestOnlyAnAdminLetsNewcomersInvite(t *testing.T) {
	u := testapp.Start(t)
	form := []string{"services", "matrix", "uses_allowed", "1", "preset", "7d", "may_invite", "2"}
	issuer := byKey(t, u, apikey.Issue)
	issuer.send("GET /invites/new").hides("may_invite")
	issuer.send("POST /invites/new", form...).is(http.StatusBadRequest)
	issuer.submit("/invites/new", form[:6]...)
	edit := "/invites/" + allInvites(t, u)[0].ID + "/edit"
	issuer.send("POST "+edit, form...).is(http.StatusBadRequest)
	if all := allInvites(t, u); len(all) != 1 || all[0].MayInvite != 0 {
		t.Fatalf("a key with issue alone made %+v", all)
	}

	admin := byLink(t, u)
	admin.send("POST "+edit, append(form[:6:6], "may_invite", "few")...).is(http.StatusBadRequest).shows("whole number")
	admin.submit(edit, form...).shows("Each may invite", "2 friends")
	admin.send("GET " + edit).shows(`value="2"`)
	// The issuer may not add uses that carry the right, but may take the right off.
	issuer.send("POST "+edit, "services", "matrix", "unlimited", "true", "preset", "keep", "may_invite", "2").is(http.StatusBadRequest)
	issuer.submit(edit, form[:6]...).hides("Each may invite")
}

func TestAnAdminManagesAMember(t *testing.T) {
	u := testapp.Start(t)
	invite := u.Invite(t, func(d *tokens.Draft) { d.Issuer = "romeo@localhost" })
	_, ticket, err := u.Ledger.Check(t.Context(), tokens.Claim{Token: invite.Token})
	if err == nil {
		_, err = u.Ledger.Redeem(t.Context(), ticket, tokens.Intent{Service: tokens.App, Name: "<i>ada", Password: "correct horse"}, u.Ledger.Directory(tokens.App))
	}
	if err != nil {
		t.Fatal(err)
	}
	admin := byLink(t, u)
	list := admin.send("GET /members?search=ADA").shows("<i>ada", "romeo")
	list.hides("<i>")
	links := regexp.MustCompile(`href="/admin(/members/[^"]+)"`).FindAllStringSubmatch(list.body, -1)
	ada, romeo := links[0][1], links[1][1]
	byKey(t, u, apikey.Read).send("GET "+ada).shows("no page").hides("Give a page", "/stop")

	admin.send("POST "+ada+"/page", "may_invite", "0").is(http.StatusBadRequest)
	admin.send("POST "+ada+"/page", "may_invite", "4").shows(u.URL+"/m/", "4 friends")
	admin.send("GET " + ada).shows("4 invites left").hides("/m/")
	admin.submit(ada+"/page/revoke").shows("is revoked", "no page")
	admin.send("GET " + romeo + "/stop").shows("Stop the invites of romeo?")
	admin.send("GET " + ada).hides("Inviting stopped")
	admin.send("POST "+romeo+"/stop").shows("2 members can make no more", "<i>ada")
	admin.send("GET /audit").shows("Gave <i>ada a page for inviting 4 friends", "Revoked the page of <i>ada", "Stopped romeo from inviting")
}
