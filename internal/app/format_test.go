package app_test

import (
	"fmt"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// What was handed out when the first format's fixture was made. None of it opens anything else.
const (
	fixtureAPIKey  = "usher_c4ka743epf42qpk35xa5wumxjcuyrqd846vk633e"
	fixtureTicket  = "pCdY1NVm_xrLOMR-n9wgtD3OOH_iANwJ80V_5T4eVV5JUKxyXLTkBGpJQ4ZAVAqET9SH1v6D-b2Eh5pC7A8aBghK1tChVP90G-McsxoiBED6ms74o9M9te9DT9zg9Z5j_orgpSKPbveW0Ag2K-Hnyuw"
	fixtureSession = "usherthtcskbzbmgmjmu5qh3bgnc8cn4gsbcuksrn7xmg"
	fixtureCookie  = "__Secure-usher_session=e49y7fx9ffht4bmspgybhwppy69wdvyaa77fmf5y"
	fixtureLink    = "/admin/sign-in/cc9n6xxaqdks4cvpdjqhbvmk9wht6wmvdh2vysa3"
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestTheFirstFormatOpensWhole(t *testing.T) { testapp.OnFirstFormat(t, readFixture) }

// readFixture uses every kind of record but those of FASP and XMPP, which have tests of their own.
func readFixture(t *testing.T, u *testapp.Usher) {
	same(t, len(must(journal.List(u.DB.Read(t.Context()), "", 0, 100))(t)), 20)
	readInvites(t, u)
	readSessions(t, u)
}

func TestTheSecondFormatOpensWhole(t *testing.T) {
	u := testapp.SecondFormat(t).Start(t)
	same(t, u.Ledger.Release(t.Context(), fixtureTicket), nil)
	busy := must(u.Ledger.GetByToken(t.Context(), "busy"))(t)
	same(t, busy.Pending, 2)
	same(t, len(must(journal.List(u.DB.Read(t.Context()), busy.ID, 0, 100))(t)) > 0, true)
	readSessions(t, u)
}

func readSessions(t *testing.T, u *testapp.Usher) {
	_, deliveries := fetch(t, u.URL+"/api/v1/webhooks/deliveries", "Authorization", "Bearer "+fixtureAPIKey)
	same(t, strings.Count(deliveries, "hooks.example.org"), 7)
	same(t, must(u.APIKeys.List(t.Context()))(t)[0].CreatedAt, u.Now())
	_, console := fetch(t, u.URL+"/admin/keys", "Cookie", fixtureCookie)
	same(t, strings.Contains(console, "former"), true)
	wantStatus(t, http.StatusOK, u.URL+fixtureLink)

	// The sign-up that was under way ends with the name and password it began with.
	response, err := http.Post(u.URL+"/_matrix/client/v3/register", "application/json",
		strings.NewReader(`{"auth":{"type":"m.login.registration_token","token":"busy","session":"`+fixtureSession+`"}}`))
	same(t, err, nil)
	defer response.Body.Close()
	same(t, must(u.Ledger.Directory(tokens.Matrix).CheckPassword(t.Context(), "midway", "battery staple"))(t), true)
}

func readInvites(t *testing.T, u *testapp.Usher) {
	ctx := t.Context()
	var invites, redemptions []string
	for i, err := range u.Ledger.List(ctx, tokens.Filter{OldestFirst: true}) {
		same(t, err, nil)
		invites = append(invites, fmt.Sprintf("%s %s %d+%d %t", i.Token, i.State, i.Completed, i.Pending, i.ContactOnly))
	}
	same(t, invites, []string{
		"Full-House active 0+0 false", "busy active 1+3 false", "contact active 0+0 true",
		"none used_up 0+0 false", "leaked revoked 0+0 false", "old expired 3+0 false",
	})
	full, _, err := u.Ledger.Check(ctx, tokens.Claim{Token: "full-house", Typed: true})
	same(t, must(full, err)(t).Draft, tokens.Draft{
		Token: "Full-House", Services: []tokens.Service{tokens.Matrix, tokens.XMPP, tokens.FASP, tokens.App},
		UsesAllowed: new(2), ExpiresAt: time.Date(2027, 1, 31, 22, 59, 59, 0, time.UTC), Note: "Größe 7b\nsecond line",
		Welcome: "ようこそ", Issuer: "romeo@localhost", Username: "juliet", Contact: "romeo@localhost",
		Rooms: []string{"#lobby:localhost"}, Domain: "example.social",
	})
	same(t, u.Ledger.CheckName(ctx, tokens.Invite{}, tokens.Matrix, "Juliet"), tokens.ErrNameTaken)

	for r, err := range u.Ledger.Redemptions(ctx, tokens.RedemptionFilter{}) {
		same(t, err, nil)
		redemptions = append(redemptions, fmt.Sprintf("%s %s %t %s %q", r.Service, r.Name, r.Settled(), r.From, r.Warning))
	}
	same(t, redemptions, []string{`app begun false invalid IP ""`, `matrix lost false invalid IP ""`, `xmpp ann true 192.0.2.1 "no roster"`})
	same(t, must(u.Ledger.Directory(tokens.XMPP).CheckPassword(ctx, "ann", "correct horse"))(t), true)
	same(t, u.Ledger.Release(ctx, fixtureTicket), nil)
	same(t, must(u.Ledger.GetByToken(ctx, "busy"))(t).Pending, 2)
	u.Invite(t) // new rows are numbered after the old
}
