package api_test

import (
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
)

func TestOnlyAKeyWithTheMailScopeSends(t *testing.T) {
	server := testsmtp.Start(t)
	u := testapp.Start(t, "USHER_MAIL_URL="+server.URL, "USHER_MAIL_FROM=invites@example.org")
	const anna = `{"name":"Anna","email":"anna@example.org","send":%t}`
	issuer := newClient(t, u, apikey.Issue)
	issuer.call("POST /invites", anna, true).refuses(403, "forbidden")
	issuer.call("POST /invites/"+issuer.create(anna, false).ID+"/send", "").refuses(403, "forbidden")

	sender := newClient(t, u, apikey.Issue, apikey.Mail)
	sender.call("POST /invites", `{"send":true}`).refuses(400, "invalid_field")
	sender.call("POST /invites/"+sender.create("").ID+"/send", "").refuses(409, "not_sendable")
	id := sender.create(anna, true).ID
	for _, language := range []string{"en", "de", "es", "fr", "pt", "ar", "ja", "zh"} {
		if got := sender.call("POST /invites/"+id+"/batch/send", `{"dry_run":true,"language":%q}`, language).is(200).body; !strings.Contains(got, "Anna") {
			t.Errorf("the sample in %s is %s", language, got)
		}
	}
	u.RunJob(t, "send mail")
	if got := sender.call("GET /invites/"+id, "").is(200).body; !strings.Contains(got, `"state":"sent"`) || len(server.Taken()) != 1 {
		t.Errorf("%d mails arrived, and the invite is %s", len(server.Taken()), got)
	}
}
