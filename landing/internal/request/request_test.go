package request_test

import (
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/app"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens"
)

func TestRequestsNeedMail(t *testing.T) {
	_, err := app.LoadConfig("", []string{"USHER_REQUESTS_ENABLED=true", "USHER_REQUESTS_NOTIFY=nobody", "USHER_REQUESTS_PER_HOUR=0"})
	for _, want := range []string{"requests.enabled: needs mail", "requests.notify", "requests.per_hour"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is not in: %v", want, err)
		}
	}
}

func TestTheFormIsOfferedWhereThereIsNoValidInviteAndOnlyWhenOn(t *testing.T) {
	for _, on := range []bool{true, false} {
		s := start(t, fmt.Sprint("USHER_REQUESTS_ENABLED=", on))
		expired, revoked := s.Invite(t, func(d *tokens.Draft) { d.ExpiresAt = s.Now().Add(time.Minute) }), s.Invite(t)
		_, err := s.Ledger.Revoke(t.Context(), revoked.ID)
		s.must(err)
		s.Clock.Advance(time.Hour)
		usedUp := s.Invite(t, func(d *tokens.Draft) { d.UsesAllowed = new(0) })
		for _, route := range []string{"/", "/help", "/i/unknown", "/i/" + expired.Token, "/i/" + revoked.Token, "/i/" + usedUp.Token, "/nowhere"} {
			if offered := strings.Contains(s.get(route).Body.String(), `/request"`); offered != on {
				t.Errorf("with requests on: %v, %s offers the form: %v", on, route, offered)
			}
		}
		if strings.Contains(s.get("/i/"+s.Invite(t).Token).Body.String(), `/request"`) {
			t.Error("a valid invite offers the form")
		}
		key := []string{"Authorization", "Bearer " + s.APIKey(t, apikey.Admin)}
		for _, route := range []string{"/request", "/api/v1/requests"} {
			if served := s.get(route, key...).Code == http.StatusOK; served != on {
				t.Errorf("with requests on: %v, %s is served: %v", on, route, served)
			}
		}
	}
}

func TestARequestReachesAdminsOnlyOnceTheButtonIsPressed(t *testing.T) {
	s := start(t)
	s.expect(s.ask("Zebulon", "ada@example.net", "Buy xylophones"), http.StatusSeeOther)
	mail := s.lastMail("ada@example.net")
	if all := fmt.Sprint(mail); strings.Contains(all, "Zebulon") || strings.Contains(all, "xylophones") {
		t.Errorf("the confirmation has the visitor's text: %s", all)
	}
	s.expect(s.get(mail.Link), http.StatusOK, "Zebulon", "Buy xylophones")
	s.expect(s.call(http.MethodHead, mail.Link, nil), http.StatusOK)
	s.expect(s.call(http.MethodPost, mail.Link, nil, "Sec-Fetch-Site", "cross-site"), http.StatusForbidden)
	id := ""
	s.must(s.DB.Read(t.Context()).Row(`SELECT id FROM requests`).Scan(&id))
	if _, err := s.Requests.Approve(t.Context(), id); err == nil || len(s.waiting())+len(s.mails(admins))+s.count("events") > 0 {
		t.Fatalf("an unconfirmed request reached the admins (approval: %v)", err)
	}
	for range 2 {
		s.expect(s.call(http.MethodPost, mail.Link, nil), http.StatusSeeOther)
	}
	s.expect(s.get(mail.Link), http.StatusOK, "Your request is confirmed")
	if notices := s.mails(admins); len(s.waiting()) != 1 || len(notices) != 1 || !strings.Contains(notices[0].Text, "> Zebulon\n> Buy xylophones") {
		t.Errorf("waiting: %+v, notices: %+v", s.waiting(), notices)
	}

	secret := path.Base(mail.Link)
	s.must(s.DB.Read(t.Context()).Each(func(row database.Row) error {
		var stored []byte
		err := row.Scan(&stored)
		if strings.Contains(string(stored), secret) {
			t.Error("the database has the link")
		}
		return err
	}, `SELECT link_hash FROM requests UNION ALL SELECT sealed FROM mails`))
	if strings.Contains(s.Logged(), secret) {
		t.Error("the log has the link")
	}
	s.expect(s.get("/i/"+secret), http.StatusNotFound)
}

func TestAStrangerCannotChangeWhatTheOwnerConfirms(t *testing.T) {
	s := start(t)
	s.ask("Ada", "ada@example.net", "I sing alto")
	own := s.lastMail("ada@example.net").Link
	s.ask("Mallory", "ada@example.net", "Something rude")
	strangers := s.lastMail("ada@example.net").Link
	s.expect(s.get(own), http.StatusOK, "I sing alto")
	s.expect(s.get(strangers), http.StatusOK, "Something rude")
	s.call(http.MethodPost, own, nil)
	s.call(http.MethodPost, strangers, nil)
	s.expect(s.get(strangers), http.StatusOK, "You have asked already")
	if waiting := s.waiting(); len(waiting) != 1 || waiting[0].Reason != "I sing alto" {
		t.Errorf("waiting: %+v", waiting)
	}
}

func TestLinksExpireAndCannotBeGuessed(t *testing.T) {
	s := start(t)
	s.ask("Ada", "ada@example.net", "Alto")
	link, guesser := s.lastMail("ada@example.net").Link, []string{"X-Forwarded-For", "192.0.2.1"}
	for n := range 20 {
		s.expect(s.get(fmt.Sprint(link, n), guesser...), http.StatusNotFound)
	}
	s.expect(s.get(link, guesser...), http.StatusTooManyRequests)
	s.expect(s.call(http.MethodPost, link, nil, guesser...), http.StatusTooManyRequests)
	s.expect(s.get("/i/"+s.Invite(t).Token, guesser...), http.StatusTooManyRequests)
	s.Clock.Advance(approval.LinkLife - time.Second)
	s.expect(s.get(link), http.StatusOK)
	s.Clock.Advance(time.Second)
	s.expect(s.call(http.MethodPost, link, nil), http.StatusNotFound, "This link does not work")
}

func TestBadFormsAreShownAgainAndStoreNothing(t *testing.T) {
	s := start(t)
	for _, email := range []string{
		"", "ada", "ada@", "@example.net", "Ada <ada@example.net>", "ada@example.net, ben@example.net", "ada@example.net\r\nBcc: ben@example.net",
		`"buy now"@example.net`, "ada(buy)@example.net", "ada@[192.0.2.1]", "ada%example.net@example.org", "ada@example.net.", "äda@example.net",
		strings.Repeat("a", 65) + "@example.net", "ada@" + strings.Repeat("example.", 32) + "net", "ada@gmail", "root@localhost",
		"ada+=?utf-8?q?buy=0D=0A?=@example.net",
	} {
		s.expect(s.ask("Ada", email, "I sing <b>alto"), http.StatusBadRequest, "Enter an e-mail address", "I sing &lt;b&gt;alto")
	}
	s.expect(s.ask(" \x00", "ada@example.net", "\n"), http.StatusBadRequest, "Enter a name", "Give a reason")
	s.expect(s.ask("\u200b", "ada@example.net", "\u2060"), http.StatusBadRequest, "Enter a name", "Give a reason")
	s.expect(s.ask(strings.Repeat("é", 65), "ada@example.net", strings.Repeat("é", 1001)), http.StatusBadRequest, "Enter a name", "Give a reason")
	s.expect(s.ask("Ada", "ada@example.net", strings.Repeat("a", 70_000)), http.StatusRequestEntityTooLarge)
	if stored := s.count("requests") + s.count("mails"); stored > 0 {
		t.Errorf("%d rows are stored", stored)
	}
	// A browser counts a line break as one character, and sends two.
	s.expect(s.ask(strings.Repeat("é", 64), " ada@Bücher.example ", strings.Repeat("é\r\n", 499)+"éé"), http.StatusSeeOther)
	s.lastMail("ada@xn--bcher-kva.example")
}

func TestTheVisitorsTextStaysText(t *testing.T) {
	s := start(t)
	request := s.confirmed("<i>Ada\r\nBcc: x@example.com\x1b[2J\u202e", "ada@example.net", "<script>one\x00\xff\r\n\r\n \r\n\r\ntwo", "Accept-Language", "de")
	if request.Name != "<i>Ada Bcc: x@example.com [2J" || request.Reason != "<script>one \ufffd\n\ntwo" {
		t.Errorf("stored: %q", request.Form)
	}
	s.lastMail(admins) // a notice is dropped once its request is decided
	_, err := s.Requests.Approve(t.Context(), request.ID)
	s.must(err)
	mails := slices.Concat(s.mails("ada@example.net"), s.mails(admins))
	for n, mail := range mails {
		to, err := mail.Header.AddressList("To")
		if err != nil || len(to) != 1 || mail.Header.Get("Bcc") != "" || strings.Contains(mail.HTML, "<i>") || strings.Contains(mail.HTML, "<script>") {
			t.Errorf("mail %d: %+v, %v", n, mail, err)
		}
		if german := strings.Contains(mail.HTML, `lang="de"`); german != (n < 2) {
			t.Errorf("mail %d is in German: %v", n, german)
		}
	}
	if len(mails) != 3 || len(s.smtp.Taken()) != 3 {
		t.Errorf("%d mails were sent, want a confirmation, an invite and a notice", len(s.smtp.Taken()))
	}
	if s.count(`events`) != 3 || s.count(`events WHERE actor || subject || detail LIKE '%example%' OR detail LIKE '%script%'`) > 0 {
		t.Error("the audit log has the visitor's text")
	}
}

func TestOnlyAPlainNameGoesIntoTheInvitesHeader(t *testing.T) {
	s := start(t)
	for n, test := range []struct{ name, want string }{
		{`Ann "A", <x@example.com>`, `"Ann \"A\", <x@example.com>" `}, {"=?utf-8?q?x=0D=0ABcc:_x@example.com?=", ""}, {`Zoë \`, ""},
	} {
		email := fmt.Sprint(n, "@example.net")
		_, err := s.Requests.Approve(t.Context(), s.confirmed(test.name, email, "Alto").ID)
		s.must(err)
		if mail := s.lastMail(email); mail.Header.Get("To") != test.want+"<"+email+">" || !strings.Contains(mail.Text, test.name) {
			t.Errorf("%s is written to as %s: %s", test.name, mail.Header.Get("To"), mail.Text)
		}
	}
}
