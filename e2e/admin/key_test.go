package admin

import (
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

func limitAndRevokeAKey(t *testing.T, browser *harness.Browser) {
	u := testapp.Start(t)
	key, _, err := u.APIKeys.Create(t.Context(), "teacher", []apikey.Scope{apikey.Issue})
	harness.Must(t, err)
	invite := u.Invite(t, func(d *tokens.Draft) { d.Issuer = key.Actor() })
	link, err := u.App.ConsoleLink(t.Context())
	harness.Must(t, err)
	tab := browser.Tab(t, harness.SmallPhone())
	tab.Open(link)
	follow(t, tab, "#sign-in")
	audit := func(name string) {
		tab.Emulate(harness.Desktop())
		tab.Audit("console-key-" + name + "-desktop")
		tab.Emulate(harness.SmallPhone())
		tab.Audit("console-key-" + name + "-phone")
	}

	tab.Open(u.URL + "/admin/keys/" + key.ID + "/edit")
	tab.Fill("#rooms", "#class-7b\nclass-7b@rooms.localhost")
	tab.Fill("#contacts", "*")
	audit("edit")
	follow(t, tab, "#save")
	tab.Expect("#class-7b:localhost")
	audit("list")
	follow(t, tab, "[href$=revoke]")
	tab.Click("#also")
	audit("revoke")
	follow(t, tab, "#confirm")
	if state := u.Reload(t, invite).State; state != tokens.Revoked {
		t.Errorf("its invite is %s", state)
	}
}
