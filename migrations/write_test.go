package migrations_test

import (
	"database/sql"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"net/netip"
	"os"
	"path"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/internal/member"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/internal/testkit/testproc"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
	"github.com/usher-invites/usher/tokens"
)

var write = flag.Bool("write", false, "replace the fixture of the newest format, which must not have been released")

// TestWriteTheFixture upgrades the fixture of the format before, and adds each new kind of record.
func TestWriteTheFixture(t *testing.T) {
	if !*write {
		t.Skip("it runs with -write")
	}
	f, mails := testapp.FirstFormat(t), testsmtp.Start(t)
	homeserver := newHomeserver(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
	v := visit{t, f.Start(t, append(everythingOn(homeserver, mails), "USHER_FASP_ALLOW_PRIVATE_ADDRESSES=true", "USHER_FASP_FETCHES_PER_SECOND=0")...)}
	var handed secondFormat
	v.addMembers(&handed)
	v.addSignUps(&handed)
	v.addRequests(&handed, mails)
	v.addDiscovery(&handed)
	v.Stop()
	// With the server stopped, these mails stay in the queue.
	check(t, v.Requests.Ask(t.Context(), formOf("unmailed")))
	v.mailInvite("queued")

	// Small pages keep the file small.
	backup, _ := f.CopyTo(t, testdb.SQLite(t))
	small := testdb.SQLite(t)
	db := must(sql.Open("sqlite", backup.Source))(t)
	defer db.Close()
	must(db.ExecContext(t.Context(), `PRAGMA page_size = 1024; VACUUM INTO $1`, small))(t)
	check(t, os.WriteFile(testdata+"format-2.db", must(os.ReadFile(small))(t), 0o644))
	check(t, os.WriteFile(testdata+"format-2.json", append(must(json.MarshalIndent(handed, "", "  "))(t), '\n'), 0o644))
}

func (v visit) addMembers(handed *secondFormat) {
	ctx := v.Context()
	invite := must(v.Ledger.Create(ctx, fullDraft()))(v)
	v.post("/i/"+invite.Token, map[string][]string{"username": {"zoe"}, "password": {mt.Password}, "service": {"xmpp"}})
	zoe := must(v.Members.Find(ctx, "zoe"))(v)
	handed.Page = must(v.Members.FirstPage(ctx, zoe.ID))(v).URL
	v.signUp(must(v.Members.InviteFriend(ctx, zoe.ID, member.Friend{Name: "Max"}))(v).Token, "max")
	must(v.Members.Stop(ctx, must(v.Members.Find(ctx, "max"))(v)))(v)
	// Only a real XMPP server's module leaves such a row.
	must(v.DB.Exec(ctx, `INSERT INTO xmpp_newcomers VALUES ('zoe', $1, 'Zoë', $2)`, invite.ID, v.Now().UnixMilli()))(v)

	xmpp := []tokens.Service{tokens.XMPP}
	v.resets(must(v.Resets().Create(ctx, "ann", xmpp))(v).URL, "ann")
	must(v.Resets().Revoke(ctx, must(v.Resets().Create(ctx, "max", xmpp))(v).ID))(v)
	handed.ResetLink = must(v.Resets().Create(ctx, "zoe", xmpp))(v).URL
}

func (v visit) addSignUps(handed *secondFormat) {
	invite := must(v.Ledger.Create(v.Context(), tokens.Draft{
		Token: "rooms", Services: []tokens.Service{tokens.Matrix, tokens.LDAP}, Rooms: []string{"#late:localhost"},
	}))(v)
	mt.Ready(v, v.URL, mt.Named("roomless")).Token(invite.Token).OK(v)
	v.await(`matrix_welcomes WHERE lease = '' AND due_at > created_at`, 1)

	var early struct{ SID string }
	v.call(http.StatusOK, http.MethodPost, mt.V3+"/register/email/requestToken",
		mt.Object{"client_secret": "s3", "email": "early@example.org", "send_attempt": 1}, mt.From(1)...).Decode(v, &early)
	handed.MailSID = early.SID

	_, ticket, err := v.Ledger.Check(v.Context(), tokens.Claim{Token: invite.Token, Service: tokens.LDAP})
	check(v, err)
	intent := tokens.Intent{Service: tokens.LDAP, Name: "unfinished", Password: mt.Password}
	if _, err := v.Ledger.Redeem(v.Context(), ticket, intent, &directory{down: true}); err == nil {
		v.Fatal("the account was finished")
	}
}

func (v visit) addRequests(handed *secondFormat, mails *testsmtp.Server) {
	ask := func(name string) (link string) {
		check(v, v.Requests.Ask(v.Context(), formOf(name)))
		v.RunJob(v, "send mail")
		return mails.ReadBy(v, formOf(name).Email)[0].Link
	}
	confirmed := func(name string) (id string) {
		request := must(v.Requests.Open(v.Context(), netip.Addr{}, path.Base(ask(name))))(v)
		check(v, v.Requests.Confirm(v.Context(), request.ID))
		return request.ID
	}
	must(v.Requests.Approve(v.Context(), confirmed("approved")))(v)
	must(v.Requests.Decline(v.Context(), confirmed("declined")))(v)
	confirmed("waiting")
	v.mailInvite("unknown") // the mail server refuses it for good
	handed.RequestLink = ask("unconfirmed")
}

func formOf(name string) approval.Form {
	return approval.Form{Name: name, Email: name + "@example.org", Reason: "Ich spiele\ngern Schach", Language: "de"}
}

func (v visit) mailInvite(name string) {
	invite := v.Invite(v, func(d *tokens.Draft) { d.Token, d.Email = name, name+"@example.org" })
	check(v, v.InviteMail.Send(v.Context(), []tokens.Invite{invite}, invitemail.Options{Language: "de", Zone: "Europe/Berlin"}))
}

// await waits until background work has left so many rows.
func (v visit) await(rows string, want int) {
	v.Helper()
	check(v, testproc.Await(time.Minute, func() error {
		var got int
		err := v.DB.Read(v.Context()).Row(`SELECT count(*) FROM ` + rows).Scan(&got)
		if err == nil && got != want {
			err = fmt.Errorf("%s: %d rows, want %d", rows, got, want)
		}
		return err
	}))
}
