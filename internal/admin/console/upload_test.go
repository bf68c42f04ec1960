package console_test

import (
	"encoding/base64"
	"html"
	"regexp"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
	"github.com/usher-invites/usher/tokens"
)

// uploaded is the preview's form for a file.
func uploaded(text string, more ...string) []string {
	return append(more, "content", base64.RawURLEncoding.EncodeToString([]byte(text)), "name", "7b.csv", "uses_allowed", "1", "expires_at", "7d")
}

// confirmed adds what the button of a preview sends.
func confirmed(preview reply, fields []string) []string {
	previewed := regexp.MustCompile(`name="previewed" value="([^"]*)"`).FindStringSubmatch(preview.body)[1]
	return append(fields, "confirm", "true", "previewed", html.UnescapeString(previewed))
}

func TestAListIsPreviewedImportedSentExtendedAndRevoked(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		server := testsmtp.Start(t)
		u := testapp.Start(t, "USHER_DATABASE="+source(t), "USHER_MAIL_URL="+server.URL, "USHER_MAIL_FROM=invites@example.org")
		v := byLink(t, u)
		const list = "Name;Eltern\nAnna Müller;anna@example.org\nTom;unknown@example.org\n"
		first := v.send("POST /invites/upload", uploaded(list)...).is(200).shows("2 new invites", "Anna Müller")
		corrected := uploaded(list, "column_B", "email")
		second := v.send("POST /invites/upload", confirmed(first, corrected)...).is(200).shows("unknown@example.org")
		if len(allInvites(t, u)) > 0 {
			t.Fatal("what was not previewed was imported")
		}
		batch := v.submit("/invites/upload", confirmed(second, corrected)...)
		made := allInvites(t, u)
		route := "/invites/" + made[0].ID + "/batch"
		batch.shows("Anna Müller: "+u.Links.Invite(made[0].Token), "Hello Anna Müller,")
		v.send("GET /batches").is(200).shows(route, "import:7b.csv", "0 of 2")
		byKey(t, u, apikey.Issue).send("GET /batches").is(200).hides(route)
		v.send("GET /invites/" + made[1].ID).shows(route)
		v.send("GET /invites?search=muller").shows(made[0].ID).hides(made[1].ID)

		v.send("GET "+route+"/send?language=de").is(200).shows("Send 2 mails?", "Hallo Anna Müller")
		v.submit(route + "/send")
		u.RunJob(t, "send mail")
		v.send("GET "+route).shows("Mail sent", "no such user")

		// Any invite of a batch names all of it.
		v.send("GET /invites/" + made[1].ID + "/batch/send").shows("Send 2 mails?")

		v.submit(route+"/extend", "expires_at", "30d")
		v.submit(route+"/extend", "expires_at", "1d")
		if got := u.Reload(t, made[1]).ExpiresAt.Sub(made[1].ExpiresAt); got < 22*24*time.Hour {
			t.Errorf("the expiry has moved by %s", got)
		}
		v.submit(route + "/revoke").hides(u.Links.Invite(made[0].Token) + "\n")
		if got := u.Reload(t, made[1]).State; got != tokens.Revoked {
			t.Errorf("the second invite is %s", got)
		}
		v.send("GET /audit").shows("Anna Müller", "Queued 2 mails")
	})
}

func TestAnIssuersUploadStaysWithinItsRights(t *testing.T) {
	u := testapp.Start(t)
	v := byKey(t, u, apikey.Issue)
	for text, want := range map[string]string{
		"token\nchosen\n":                     "only an admin",
		"name,issuer\nAnna,cli\n":             "only an admin",
		"name,contact\nAnna,head@localhost\n": "needs the admin scope",
	} {
		v.send("POST /invites/upload", uploaded(text)...).is(400).shows(want)
	}
	// The Anna of another class gets her own invite.
	for range 2 {
		v.submit("/invites/upload", confirmed(v.send("POST /invites/upload", uploaded("Anna\n")...).is(200), uploaded("Anna\n"))...)
	}
	if got := len(allInvites(t, u)); got != 2 {
		t.Errorf("there are %d invites", got)
	}
	const ben = "name,rooms\nBen,#staff:localhost\n"
	v.submit("/invites/upload", confirmed(v.send("POST /invites/upload", uploaded(ben)...).is(200), uploaded(ben))...)
	if got := allInvites(t, u)[2]; got.Name != "Ben" || len(got.PublicRooms) != 1 {
		t.Errorf("usher would use its rights for a room that the key was not given: %+v", got.Draft)
	}
}
