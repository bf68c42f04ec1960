package console_test

import (
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/admin/console"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

func TestSessions(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		for name, test := range map[string]func(*testing.T, *testapp.Usher){
			"opening a link spends nothing":   openingALinkSpendsNothing,
			"a link admits one of a rush":     aLinkAdmitsOneOfARush,
			"links and sessions expire":       linksAndSessionsExpire,
			"signing out holds on every node": signingOutHoldsOnEveryNode,
			"revoking a key ends its session": revokingAKeyEndsItsSession,
			"an admin can sign everybody out": anAdminCanSignEverybodyOut,
		} {
			t.Run(name, func(t *testing.T) { test(t, testapp.Start(t, "USHER_DATABASE="+source(t))) })
		}
	})
}

func openingALinkSpendsNothing(t *testing.T, u *testapp.Usher) {
	link, v := newLink(t, u), stranger(t, u)
	for _, method := range []string{"GET ", "HEAD ", "GET "} {
		if got := v.send(method + link).is(200); len(got.cookies) > 0 {
			t.Errorf("%s set a cookie", method)
		}
	}
	v.signIn(link).send("GET /audit").shows("Signed in", "Made a sign-in link")
	v.send("GET " + link).is(410).shows("has been used")
	if strings.Contains(u.Logged(), strings.TrimPrefix(link, "/sign-in/")) {
		t.Error("the link is in the log")
	}
}

func aLinkAdmitsOneOfARush(t *testing.T, u *testapp.Usher) {
	link := newLink(t, u)
	var admitted atomic.Int32
	var group sync.WaitGroup
	for range 10 {
		group.Go(func() { admitted.Add(int32(len(stranger(t, u).send("POST " + link).cookies))) })
	}
	if group.Wait(); admitted.Load() != 1 {
		t.Errorf("%d were signed in", admitted.Load())
	}
}

func linksAndSessionsExpire(t *testing.T, u *testapp.Usher) {
	link, v := newLink(t, u), byLink(t, u)
	sweep := func() (left int) {
		err := console.NewSessions(u.DB, u.Keyring, u.APIKeys, u.Now).Sweep(t.Context())
		if err == nil {
			err = u.DB.Read(t.Context()).Row(`SELECT (SELECT count(*) FROM console_links) + (SELECT count(*) FROM console_sessions)`).Scan(&left)
		}
		if err != nil {
			t.Fatal(err)
		}
		return left
	}
	u.Clock.Advance(time.Hour)
	stranger(t, u).send("POST " + link).is(410)
	if sweep() != 1 || !v.signedIn() {
		t.Error("after an hour, the session alone should be left")
	}
	u.Clock.Advance(11 * time.Hour)
	if v.signedIn() || sweep() != 0 {
		t.Error("the session outlasts twelve hours")
	}
}

func signingOutHoldsOnEveryNode(t *testing.T, u *testapp.Usher) {
	here, other := byLink(t, u), byLink(t, u)
	there := visitor{t, testapp.Start(t, "USHER_DATABASE="+u.Config.Source()), here.header}
	if !there.signedIn() {
		t.Fatal("another node does not know the session")
	}
	here.submit("/sign-out").shows("You are signed out")
	if here.signedIn() || there.signedIn() || !other.signedIn() {
		t.Error("signing out should end that session, and no other")
	}
}

func revokingAKeyEndsItsSession(t *testing.T, u *testapp.Usher) {
	owner := byLink(t, u)
	_, secret, _ := strings.Cut(owner.send("POST /keys", "name", "Ms Lee", "scopes", "read").is(201).body, apikey.Prefix)
	secret, _, _ = strings.Cut(apikey.Prefix+secret, "<")
	owner.send("GET /keys").shows("Ms Lee").hides(secret)
	owner.send("POST /keys", "name", "Ms Lee", "scopes", "read").is(400).shows("exists")

	teacher := stranger(t, u).signIn("/sign-in", "key", " "+secret+"\n")
	key, err := u.APIKeys.Authenticate(t.Context(), secret)
	if err != nil || !teacher.signedIn() {
		t.Fatalf("the key does not work: %v", err)
	}
	owner.submit("/keys/" + key.ID + "/revoke")
	if teacher.signedIn() {
		t.Error("the session outlives its key")
	}
	stranger(t, u).send("POST /sign-in", "key", secret).is(403)
}

func anAdminCanSignEverybodyOut(t *testing.T, u *testapp.Usher) {
	link, first, second := newLink(t, u), byLink(t, u), byKey(t, u, apikey.Read)
	first.submit("/sign-out/everyone")
	if first.signedIn() || second.signedIn() {
		t.Error("a session is left")
	}
	stranger(t, u).send("POST " + link).is(410)
}

func TestTheCookieIsHardenedAndKeptToTheConsole(t *testing.T) {
	u := testapp.Start(t, "USHER_PUBLIC_URL=https://example.org/join", "USHER_BUILTIN_DIRECTORY=true")
	got := stranger(t, u).send("POST " + newLink(t, u)).is(303).cookies[0]
	if !got.HttpOnly || !got.Secure || got.SameSite != http.SameSiteStrictMode || got.Path != "/join/admin" || !strings.HasPrefix(got.Name, "__Secure-") {
		t.Errorf("got %s", got)
	}
	byLink(t, u).send("GET /").is(200).shows(`href="/join/admin/invites/new"`)
}

func TestADatabaseThatIsDownSignsNobodyOut(t *testing.T) {
	data := "USHER_DATA=" + t.TempDir()
	u := testapp.Start(t, data)
	v := byLink(t, u)
	if err := u.DB.Close(); err != nil {
		t.Fatal(err)
	}
	if cookies := v.send("GET /invites").is(503).cookies; len(cookies) > 0 {
		t.Errorf("the answer sets %v", cookies)
	}
	v.u = testapp.StartAt(t, u.Clock, data)
	v.send("GET /invites").is(200)
}
