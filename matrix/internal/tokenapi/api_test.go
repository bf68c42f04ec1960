package tokenapi_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

const base = "/_synapse/admin/v1/registration_tokens"

type caller struct {
	*testing.T
	usher *testapp.Usher
	key   string
}

func start(t *testing.T, settings ...string) caller {
	u := testapp.Start(t, settings...)
	return caller{t, u, u.APIKey(t, apikey.Admin)}
}

func (c caller) with(scopes ...apikey.Scope) caller {
	c.key = c.usher.APIKey(c.T, scopes...)
	return c
}

func (c caller) do(method, path string, body any) mt.Reply {
	c.Helper()
	return mt.Call(c.T, method, c.usher.URL+base+path, body, mt.As(c.key)...)
}

func (c caller) want(method, path, body, want string) {
	c.Helper()
	if got := c.do(method, path, body).OK(c.T).Body; got != want {
		c.Errorf("%s %s %s = %s, want %s", method, path, body, got, want)
	}
}

func (c caller) create(body string) string {
	c.Helper()
	var made struct{ Token string }
	c.do("POST", "/new", body).OK(c.T).Decode(c.T, &made)
	return made.Token
}

func (c caller) wantList(query string, want ...string) {
	c.Helper()
	var list struct {
		Tokens []struct{ Token string } `json:"registration_tokens"`
	}
	c.do("GET", query, nil).OK(c.T).Decode(c.T, &list)
	var got []string
	for _, entry := range list.Tokens {
		got = append(got, entry.Token)
	}
	if !slices.Equal(got, want) || list.Tokens == nil {
		c.Errorf("list%s has %d tokens, want %d: %.300s", query, len(got), len(want), fmt.Sprint(got))
	}
}

func TestATokensLife(t *testing.T) {
	c := start(t)
	const open, limited = `{"token":"new","uses_allowed":null,"pending":0,"completed":0,"expiry_time":null}`,
		`{"token":"new","uses_allowed":2,"pending":0,"completed":1,"expiry_time":4781243146000}`
	c.wantList("")
	c.want("POST", "/new", `{"token":"new","length":"ignored","uses_allowed":null,"expiry_time":null,"completed":5}`, open)
	c.want("GET", "/new", "", open)
	mt.Begin(t, c.usher.URL, mt.Named("alice")).Token("new").OK(t)
	c.do("PUT", "/new", `{"expiry_time":4781243146000}`).OK(t)
	c.want("PUT", "/new", `{"uses_allowed":2,"token":"other","pending":9}`, limited)
	c.want("PUT", "/new", `{}`, limited)
	c.want("PUT", "/new", `{"uses_allowed":null,"expiry_time":null}`, strings.Replace(open, `"completed":0`, `"completed":1`, 1))
	c.want("DELETE", "/new", "", `{}`)
	for _, method := range []string{"GET", "PUT", "DELETE"} {
		c.do(method, "/new", `{}`).Want(t, 404, "M_NOT_FOUND")
	}
	for body, length := range map[string]int{`{}`: 16, `{"length":1}`: 1, `{"length":64}`: 64, `{"token":"newer.~_-"}`: 9} {
		token := c.create(body)
		if c.do("GET", "/"+token, nil).OK(t); len(token) != length {
			t.Errorf("%s made %q", body, token)
		}
	}
}

func TestBadRequests(t *testing.T) {
	c := start(t)
	c.create(`{"token":"abc"}`)
	for _, body := range []string{
		`{"token":"abc"}`, `{"token":""}`, `{"token":null}`, `{"token":1}`, `{"token":"a/b"}`, `{"token":"` + strings.Repeat("a", 65) + `"}`,
		`{"length":0}`, `{"length":65}`, `{"length":1.5}`, `{"length":"8"}`, `{"length":null}`,
	} {
		c.do("POST", "/new", body).Want(t, 400, "M_INVALID_PARAM")
	}
	for method, path := range map[string]string{"POST": "/new", "PUT": "/abc"} {
		for _, body := range []string{
			`{"uses_allowed":-1}`, `{"uses_allowed":1.5}`, `{"uses_allowed":"1"}`, `{"uses_allowed":true}`, `{"expiry_time":0}`,
			`{"expiry_time":-62135596800000}`, `{"expiry_time":"soon"}`, `{"expiry_time":9223372036854775807}`,
		} {
			if said := c.do(method, path, body).Want(t, 400, "M_INVALID_PARAM").Message; !strings.HasPrefix(said, strings.Split(body, `"`)[1]) {
				t.Errorf("%s: %q does not begin with the field", body, said)
			}
		}
		c.do(method, path, "").Want(t, 400, "M_NOT_JSON")
		c.do(method, path, "[]").Want(t, 400, "M_BAD_JSON")
	}
	c.do("GET", "?valid=True", nil).Want(t, 400, "M_INVALID_PARAM")
	c.wantList("", "abc")
}

func TestListsAreFilteredAndWholeRecordsComeBackUnharmed(t *testing.T) {
	c := start(t)
	c.create(`{"token":"live"}`)
	c.create(`{"token":"zero","uses_allowed":0}`)
	c.create(fmt.Sprintf(`{"token":"old","expiry_time":%d}`, c.usher.Now().Add(time.Second).UnixMilli()))
	revoked := c.usher.Invite(t, mt.Uses(5))
	if _, err := c.usher.Ledger.Revoke(t.Context(), revoked.ID); err != nil {
		t.Fatal(err)
	}
	xmpp := c.usher.Invite(t, func(d *tokens.Draft) { d.Services = []tokens.Service{tokens.XMPP} })
	c.usher.Clock.Advance(time.Minute)

	c.wantList("?limit=1", "live", "zero", "old", revoked.Token)
	c.wantList("?valid=true", "live")
	c.wantList("?valid=false", "zero", "old", revoked.Token)
	c.do("GET", "/"+xmpp.Token, nil).Want(t, 404, "M_NOT_FOUND")
	for _, path := range []string{"/old", "/" + revoked.Token} {
		record := c.do("GET", path, nil).OK(t).Body
		c.want("PUT", path, record, record)
	}
	c.do("PUT", "/"+revoked.Token, `{"uses_allowed":9}`).Want(t, 400, "M_INVALID_PARAM")
	if uses := *c.usher.Reload(t, revoked).UsesAllowed; uses != 5 {
		t.Errorf("the revoked invite now allows %d", uses)
	}
}

func TestALongListIsWhole(t *testing.T) {
	c := start(t)
	invites, err := c.usher.Issuing.Create(t.Context(), c.usher.Issuing.Defaults(c.usher.Now()), 1200)
	if err != nil {
		t.Fatal(err)
	}
	var want []string
	for _, invite := range invites {
		want = append(want, invite.Token)
	}
	c.wantList("", want...)
}

func TestScopesHold(t *testing.T) {
	admin := start(t)
	others := admin.create(`{}`)
	issuer, reader := admin.with(apikey.Issue), admin.with(apikey.Read)
	own := issuer.create(`{}`)

	issuer.wantList("", own)
	issuer.do("PUT", "/"+own, `{"uses_allowed":1}`).OK(t)
	for _, method := range []string{"GET", "PUT", "DELETE"} {
		issuer.do(method, "/"+others, `{}`).Want(t, 404, "M_NOT_FOUND")
	}
	for _, body := range []string{`{"token":"` + others + `"}`, `{"length":2}`} {
		issuer.do("POST", "/new", body).Want(t, 403, "M_FORBIDDEN")
	}
	reader.wantList("", others, own)
	for method, path := range map[string]string{"POST": "/new", "PUT": "/" + own, "DELETE": "/" + own} {
		reader.do(method, path, `{}`).Want(t, 403, "M_FORBIDDEN")
	}
	admin.with(apikey.Redeem).do("GET", "", nil).Want(t, 403, "M_FORBIDDEN")
}

func TestAnIssuerCannotOverruleAnAdmin(t *testing.T) {
	issuer := start(t).with(apikey.Issue)
	own, ledger := issuer.create(`{}`), issuer.usher.Ledger
	invite, err := ledger.GetByToken(t.Context(), own)
	if err == nil {
		_, err = ledger.Edit(t.Context(), invite.ID, func(d *tokens.Draft) { d.Rooms = []string{"#staff:localhost"} })
	}
	if err != nil {
		t.Fatal(err)
	}
	issuer.do("PUT", "/"+own, `{"uses_allowed":100}`).Want(t, 403, "M_FORBIDDEN")
	if _, err := ledger.Revoke(t.Context(), invite.ID); err != nil {
		t.Fatal(err)
	}
	issuer.do("DELETE", "/"+own, nil).Want(t, 403, "M_FORBIDDEN")
}

func TestAuthentication(t *testing.T) {
	fake := mt.NewFake(t, mt.FakeOptions{})
	c := start(t, fake.Settings...)
	mt.Call(t, "GET", c.usher.URL+base, nil).Want(t, 401, "M_MISSING_TOKEN")
	mt.Call(t, "OPTIONS", c.usher.URL+base+"/new", nil).Want(t, 204, "")
	mt.Call(t, "GET", c.usher.URL+base+"?access_token="+c.key, nil).OK(t)
	c.key += "x"
	c.do("GET", "", nil).Want(t, 401, "M_UNKNOWN_TOKEN")
	if sent := fake.Requests("whoami"); len(sent) > 0 {
		t.Errorf("an API key went to the homeserver: %v", sent)
	}

	c.key = fake.AdminToken
	if invite, err := c.usher.Ledger.GetByToken(t.Context(), c.create(`{}`)); invite.Issuer != "@admin:localhost" {
		t.Errorf("issuer = %q, %v", invite.Issuer, err)
	}
	c.key = "wrong"
	for range 20 {
		c.do("GET", "", nil).Want(t, 401, "M_UNKNOWN_TOKEN")
	}
	c.do("GET", "", nil).Want(t, 429, "M_LIMIT_EXCEEDED")
}
