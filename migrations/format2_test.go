package migrations_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/approval"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
	"github.com/usher-invites/usher/tokens"
)

// secondFormat is the content of format-2.json.
type secondFormat struct{ Page, ResetLink, RequestLink, MailSID, ServerID, ActorKey string }

func TestTheNewestFixtureHasARowInEveryTable(t *testing.T) {
	_, tables := testapp.SecondFormat(t).CopyTo(t, testdb.SQLite(t))
	for _, table := range tables {
		if table.Rows == 0 {
			t.Errorf("%s has no row: CONTRIBUTING.md says how a format gets its fixture", table.Name)
		}
	}
}

// Tests of this name in other packages read XMPP's records, and those that format 1 has too.
func TestTheSecondFormatOpensWhole(t *testing.T) {
	handed := handedOut[secondFormat](t, "format-2.json")
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		for _, rekeyed := range []bool{false, true} {
			t.Run(fmt.Sprint("rekeyed ", rekeyed), func(t *testing.T) {
				f := testapp.SecondFormat(t)
				if to := source(t); strings.HasPrefix(to, "postgres:") {
					f, _ = f.CopyTo(t, to)
				}
				if rekeyed {
					f = f.Rekey(t)
				}
				mails, joined := testsmtp.Start(t), make(chan string, 1)
				homeserver := newHomeserver(t, func(w http.ResponseWriter, r *http.Request) {
					joined <- r.PathValue("room")
					_, _ = io.WriteString(w, "{}")
				})
				v := visit{t, f.Start(t, everythingOn(homeserver, mails)...)}
				v.useMembers(handed)
				v.useMail(handed, mails)
				v.useDiscovery(handed)
				if !rekeyed { // a new key ends Matrix sessions
					v.useEarlyMail(handed, homeserver)
				}
				v.finishSignUps()
				if same(t, len(joined), 1); len(joined) == 1 {
					same(t, <-joined, "#late:localhost")
				}
			})
		}
	})
}

func newHomeserver(t *testing.T, join http.HandlerFunc) *mt.Fake {
	return mt.NewFake(t, mt.FakeOptions{
		Flows:     [][]string{{mt.StageToken, mt.StageDummy}, {mt.StageToken, "m.login.email.identity"}},
		Overrides: map[string]http.HandlerFunc{"POST " + mt.V3 + "/join/{room}": join},
	})
}

// everythingOn leaves private addresses forbidden, so a fixture's fediverse servers are not called.
func everythingOn(homeserver *mt.Fake, mails *testsmtp.Server) []string {
	return slices.Concat(homeserver.Settings, []string{
		"USHER_SERVICES=matrix,xmpp,fasp", "USHER_FASP_DISCOVERY=true", "USHER_REQUESTS_ENABLED=true",
		"USHER_MAIL_URL=" + mails.URL, "USHER_MAIL_FROM=invites@example.org",
	})
}

// fullDraft has every field that format 2 adds.
func fullDraft() tokens.Draft {
	return tokens.Draft{
		Token: "hosts", Services: []tokens.Service{tokens.XMPP}, UsesAllowed: new(5), Issuer: "Ärzte", Name: "Zoë Müller", Email: "zoe@example.org",
		MayInvite: 2, XMPPRooms: []string{"tea@rooms.localhost"},
	}
}

func (v visit) useMembers(handed secondFormat) {
	ctx := v.Context()
	same(v, must(v.Ledger.GetByToken(ctx, "hosts"))(v).Draft, fullDraft())
	zoe, friend := must(v.Members.Find(ctx, "zoe"))(v), must(v.Members.Find(ctx, "max"))(v)
	same(v, fmt.Sprintln(zoe.Issuer, zoe.MayInvite, zoe.Stopped, friend.InvitedBy.Name, friend.Stopped), "Ärzte 2 false zoe true\n")
	same(v, must(v.Members.FirstPage(ctx, zoe.ID))(v).URL, handed.Page)
	contains(v, v.post(handed.Page, url.Values{"name": {"Second friend"}}), "Second friend", "Max")

	var states []string
	for _, link := range must(v.Resets().List(ctx))(v) {
		states = append(states, fmt.Sprint(link.Accounts[0].Name, " ", link.State))
	}
	same(v, slices.Sorted(slices.Values(states)), []string{"ann used", "max revoked", "zoe active"})
	v.hasPassword(tokens.XMPP, "zoe", mt.Password)
	v.resets(handed.ResetLink, "zoe")
}

func (v visit) useMail(handed secondFormat, mails *testsmtp.Server) {
	ctx := v.Context()
	v.RunJob(v, "send mail")
	if taken := mails.Taken(); len(taken) != 2 {
		v.Fatalf("%d mails were sent, want the two that were queued", len(taken))
	}
	same(v, path.Base(mails.ReadBy(v, "queued@example.org")[0].Link), "queued")
	refused := must(v.InviteMail.Status(ctx, must(v.Ledger.GetByToken(ctx, "unknown"))(v).ID))(v)
	same(v, fmt.Sprint(refused.State, " ", refused.Reason != ""), "failed true")

	v.post(handed.RequestLink, nil)
	v.post(mails.ReadBy(v, "unmailed@example.org")[0].Link, nil)
	for state, names := range map[approval.State][]string{
		approval.Approved: {"approved"}, approval.Declined: {"declined"}, approval.Waiting: {"unconfirmed", "unmailed", "waiting"},
	} {
		var got []string
		for _, request := range must(v.Requests.List(ctx, state, 0, 10))(v) {
			same(v, request.Form, formOf(request.Name))
			if got = append(got, request.Name); state == approval.Approved {
				same(v, must(v.Ledger.Get(ctx, request.InviteID))(v).Email, request.Email)
			}
		}
		same(v, slices.Sorted(slices.Values(got)), names)
	}
}

func (v visit) useDiscovery(handed secondFormat) {
	same(v, v.actorKey(), handed.ActorKey)
	ask := func(path string) string { return v.callAs(handed.ServerID, http.StatusOK, http.MethodGet, path, "") }
	contains(v, ask("/account_search/v0/search?term=tea4"), "/users/tea4")
	contains(v, ask("/trends/v0/hashtags?language=fr"), `"name":"#été"`)
	contains(v, ask("/trends/v0/content?maxCount=1"), "/posts/tea2") // it has the vote
	status := must(v.Servers.Discovery().Status(v.Context()))(v)
	same(v, []int{status.Accounts, status.Posts, status.Queued, len(status.Hosts), len(status.Sources)}, []int{5, 5, 2, 2, 5})
	same(v, must(v.Servers.Discovery().Blocks(v.Context()))(v)[0].Target, "spam.example")
}

func (v visit) actorKey() string {
	var actor struct{ PublicKey struct{ PublicKeyPem string } }
	check(v, json.Unmarshal([]byte(v.get("/actor")), &actor))
	contains(v, actor.PublicKey.PublicKeyPem, "BEGIN PUBLIC KEY")
	return actor.PublicKey.PublicKeyPem
}

func (v visit) useEarlyMail(handed secondFormat, homeserver *mt.Fake) {
	client := mt.Begin(v, v.URL, mt.Named("early"))
	client.Token("rooms")
	client.Send(mt.Object{"type": "m.login.email.identity", "threepid_creds": mt.Object{"client_secret": "s3", "sid": handed.MailSID}}, nil)
	same(v, len(homeserver.Requests("early@example.org")), 1)
}

func (v visit) finishSignUps() {
	v.Clock.Advance(5 * time.Minute)
	v.RunJob(v, "join Matrix rooms")
	accounts := &directory{made: true}
	same(v, len(must(v.Ledger.Settle(v.Context(), tokens.LDAP, accounts))(v)), 1)
	same(v, accounts.password, mt.Password)
}

// directory has room for one account, whose password takes a second call.
type directory struct {
	made, down bool
	password   string
}

func (d *directory) Exists(context.Context, string) (bool, error)          { return d.made, nil }
func (d *directory) Owns(context.Context, tokens.Unfinished) (bool, error) { return d.made, nil }

func (d *directory) Create(context.Context, string, string) error {
	d.made = true
	return nil
}

func (d *directory) Finish(_ context.Context, _ tokens.Unfinished, password string) error {
	if d.down {
		return errors.New("the directory is down")
	}
	d.password = password
	return nil
}
