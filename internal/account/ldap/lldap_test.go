package ldap

import (
	"crypto/tls"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/tokens"
)

func TestLLDAPsFailuresAreSorted(t *testing.T) {
	for said, want := range map[string]error{
		"UNIQUE constraint failed: users.user_id":         tokens.ErrNameTaken,
		"UNIQUE constraint failed: users.lowercase_email": account.ErrEmailRefused,
		"the connection to the database was lost":         nil,
	} {
		got := addFailure(ldap.NewError(ldap.LDAPResultOperationsError, errors.New("Could not create user: "+said)), true)
		if certain := errors.Is(got, tokens.ErrRefused) || errors.Is(got, tokens.ErrNameTaken); certain != (want != nil) || certain && !errors.Is(got, want) {
			t.Errorf("%s: got %v, want %v", said, got, want)
		}
	}
}

func TestALaterEntryOnLLDAPIsNotUshers(t *testing.T) {
	waited := tokens.Unfinished{MadeBy: time.Date(2026, 5, 1, 12, 0, 0, 0, time.UTC)}
	for made, want := range map[string]bool{"20260501115959Z": true, "2026-05-01T11:59:59+00:00": true, "20260501120001Z": false, "": false} {
		if own, err := ownsByTime(ldap.NewEntry("", map[string][]string{"createtimestamp": {made}}), waited); own != want || (err == nil) != want {
			t.Errorf("made at %q: %t, %v", made, own, err)
		}
	}
}

func TestGroupsOnLLDAPGoThroughGraphQL(t *testing.T) {
	changes := make(chan string, 3)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch body, _ := io.ReadAll(r.Body); {
		case r.URL.Path == "/auth/simple/login" && string(body) == `{"password":"secret","username":"usher"}`:
			_, _ = io.WriteString(w, `{"token": "jwt"}`)
		case r.URL.Path != "/api/graphql" || r.Header.Get("Authorization") != "Bearer jwt":
			w.WriteHeader(http.StatusUnauthorized)
		case strings.Contains(string(body), "addUserToGroup"):
			changes <- string(body)
			_, _ = io.WriteString(w, `{"data": {"addUserToGroup": {"ok": true}}}`)
		default:
			_, _ = io.WriteString(w, `{"data": {"groups": [{"id": 7, "displayName": "Club"}], "user": {"groups": [{"id": 8, "displayName": "old"}]}}}`)
		}
	}))
	defer server.Close()
	s := session{directory: &directory{tls: &tls.Config{}, timeout: time.Minute, LDAP: config.LDAP{
		BindDN: "uid=usher,ou=people", BindPassword: "secret", LLDAPURL: server.URL, Groups: []string{"cn=club,ou=groups", "cn=old,ou=groups", "cn=gone,ou=groups"},
	}}}
	problems, err := s.joinGroups(t.Context(), "ann")
	if err != nil || len(problems) != 1 || !strings.Contains(problems[0], "cn=gone") || len(changes) != 1 || !strings.Contains(<-changes, `{"user":"ann","group":7}`) {
		t.Errorf("%q, %v", problems, err)
	}
}
