package migrations_test

import (
	"crypto/ed25519"
	"database/sql"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/member"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
)

// firstFormat is the content of format-1.postgres.json.
type firstFormat struct {
	At      time.Time
	APIKeys map[string]string
	Cookies []string

	ConsoleLink, Ticket, Unsettled, Midway, FriendsToken, SelfRevoked string
	PrivateLink, ClientID, ClientSecret, AccessToken                  string

	// Signed has the headers of a call for provider_info, by the state of the caller.
	Signed      map[string][]string
	ProviderKey []byte
	// Lists has the first release's answers, by route.
	Lists map[string][]mt.Object
}

const firstPassword = "correct horse 9"

func TestTheFirstReleasesPostgreSQLDatabaseOpensWhole(t *testing.T) {
	handed := handedOut[firstFormat](t, "format-1.postgres.json")
	postgres := testdb.Postgres(t, "fsync=off")
	for _, how := range []string{"as it is", "copied to SQLite", "rekeyed"} {
		t.Run(how, func(t *testing.T) {
			f := testapp.Fixture{Source: testdb.NewDatabase(t, postgres), Key: testapp.FirstFormatKey, At: handed.At}
			db := must(sql.Open("pgx", f.Source))(t)
			must(db.ExecContext(t.Context(), string(must(os.ReadFile(testdata+"format-1.postgres.sql"))(t))))(t)
			check(t, db.Close())
			switch how {
			case "copied to SQLite":
				f, _ = f.CopyTo(t, testdb.SQLite(t))
			case "rekeyed":
				f = f.Rekey(t)
			}

			homeserver := mt.NewFake(t, mt.FakeOptions{})
			v := visit{t, f.Start(t, append(homeserver.Settings,
				"USHER_PUBLIC_URL=http://localhost:8080", "USHER_SERVICES=matrix,xmpp,fasp,app", "USHER_TERMS_URL=http://localhost:8080/terms")...)}
			v.compareLists(handed)
			v.useKeys(handed)
			v.useServers(handed)
			v.useAccounts()
			if how != "rekeyed" { // a new key ends sessions, tickets and access tokens
				v.useSessions(handed, homeserver)
			}
			v.settle(handed, homeserver)
			v.signUp("club", "newcomer")
			v.signUp(handed.FriendsToken, "second")
			same(t, len(must(v.Members.Find(t.Context(), "romeo"))(t).Invited), 2)
		})
	}
}

func (v visit) list(handed firstFormat, route string) []mt.Object {
	v.Helper()
	var list struct{ Items []mt.Object }
	v.call(http.StatusOK, http.MethodGet, "/api/v1"+route, nil, mt.As(handed.APIKeys["admin"])...).Decode(v, &list)
	return list.Items
}

// compareLists wants every field that the first release gave, with its value. A few
// records were made after it answered, and lists are newest first.
func (v visit) compareLists(handed firstFormat) {
	same(v, len(handed.Lists), 5)
	for route, before := range handed.Lists {
		after := v.list(handed, route)
		if len(after) < len(before) {
			v.Fatalf("%s has %d records, and had %d", route, len(after), len(before))
		}
		for n, record := range after[len(after)-len(before):] {
			for field, want := range before[n] {
				if got, kept := record[field]; !kept || fmt.Sprint(got) != fmt.Sprint(want) {
					v.Errorf("%s: %s is %v, and was %v", route, field, got, want)
				}
			}
		}
	}
	deliveries := v.list(handed, "/webhooks/deliveries")
	states := map[any]int{}
	for _, delivery := range deliveries {
		states[delivery["state"]]++
	}
	same(v, states, map[any]int{"delivered": 33, "failed": 3, "pending": 4})
}

func (v visit) useKeys(handed firstFormat) {
	for name, key := range handed.APIKeys {
		same(v, mt.Call(v, http.MethodGet, v.URL+"/api/v1/key", nil, mt.As(key)...).Status == http.StatusOK, name != "former")
	}
	v.call(http.StatusOK, http.MethodPost, "/api/v1/invites/"+handed.SelfRevoked+"/restore", nil, mt.As(handed.APIKeys["bot"])...)
	contains(v, v.call(http.StatusOK, http.MethodPost, "/api/v1/check", mt.Object{"token": "full-house", "typed": true}, mt.As(handed.APIKeys["bot"])...).Body, `"valid":true`)
}

func (v visit) useServers(handed firstFormat) {
	v.call(http.StatusForbidden, http.MethodGet, "/fasp/provider_info", nil, handed.Signed["suspended"]...)
	v.get("/fasp/provider_info", handed.Signed["pending"]...)
	answer := v.call(http.StatusOK, http.MethodGet, "/fasp/provider_info", nil, handed.Signed["active"]...).Header
	signed := fmt.Sprintf("\"@status\": 200\n\"content-digest\": %s\n\"@signature-params\": %s",
		answer.Get("Content-Digest"), strings.TrimPrefix(answer.Get("Signature-Input"), "sig1="))
	signature := must(base64.StdEncoding.DecodeString(strings.Split(answer.Get("Signature"), ":")[1]))(v)
	same(v, ed25519.Verify(handed.ProviderKey, []byte(signed), signature), true)
	contains(v, v.get(handed.PrivateLink), "wörld")
	contains(v, v.post("/fasp/oauth/token", url.Values{
		"grant_type": {"client_credentials"}, "client_id": {handed.ClientID}, "client_secret": {handed.ClientSecret},
	}), "access_token")
}

func (v visit) useAccounts() {
	var members []string
	for m, err := range v.Members.List(v.Context(), member.Filter{}) {
		check(v, err)
		members = append(members, m.Addresses()+" by "+m.Issuer)
	}
	same(v, members, []string{
		"@done:localhost by cli", "friend@localhost by romeo@localhost", "tybalt@localhost by cli", "@gone:localhost by cli",
		"@romeo:localhost, romeo@localhost by cli", "app:Ada by cli", "@ann:localhost, ann@localhost by cli",
	})
	v.hasPassword(tokens.App, "ada", firstPassword)
	v.hasPassword(tokens.Matrix, "ann", firstPassword)
	v.resets(must(v.Resets().Create(v.Context(), "ann", []tokens.Service{tokens.XMPP}))(v).URL, "ann")
}

func (v visit) useSessions(handed firstFormat, homeserver *mt.Fake) {
	for _, cookie := range handed.Cookies {
		contains(v, v.get("/admin/invites", "Cookie", cookie), "Größe 7b")
	}
	contains(v, v.get(handed.ConsoleLink), "It works once")
	v.get("/fasp/provider_info", mt.As(handed.AccessToken)...)
	v.call(http.StatusOK, http.MethodPost, "/api/v1/redeem", mt.Object{"ticket": handed.Ticket, "name": "held"}, mt.As(handed.APIKeys["bot"])...)
	v.call(http.StatusOK, http.MethodPost, mt.V3+"/register", mt.Object{"auth": mt.Object{"type": "m.login.terms", "session": handed.Midway}})
	mt.LogIn(v, homeserver.URL, "midway", firstPassword).OK(v)
}

// settle ends the three unknown outcomes: an application's, a lost answer and a lost request.
func (v visit) settle(handed firstFormat, homeserver *mt.Fake) {
	v.call(http.StatusOK, http.MethodPost, "/api/v1/redemptions/"+handed.Unsettled+"/settle", mt.Object{"made": true}, mt.As(handed.APIKeys["bot"])...)
	homeserver.AddAccount("lost")
	v.Clock.Advance(10 * time.Minute)
	v.RunJob(v, "settle matrix")
	busy := must(v.Ledger.GetByToken(v.Context(), "busy"))(v)
	var names []string
	for _, r := range v.list(handed, "/redemptions?invite_id="+busy.ID) {
		names = append(names, fmt.Sprint(r["name"]))
	}
	same(v, []int{busy.Pending, busy.Completed}, []int{0, len(names)})
	same(v, []bool{slices.Contains(names, "begun"), slices.Contains(names, "lost"), slices.Contains(names, "never")}, []bool{true, true, false})
}
