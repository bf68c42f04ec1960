package fasp_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testdb"
)

// sharer is a server with Mastodon's habits that shares data with a usher.
type sharer struct {
	*peer
	u          *harness.Usher
	id         string
	subscribed atomic.Int32
}

func startSharer(t *testing.T, settings ...string) *sharer {
	s := &sharer{peer: startPeer(t, mastodon())}
	s.u = harness.NewUsher(t, "USHER_FASP_DISCOVERY=true", "USHER_FASP_ALLOW_PRIVATE_ADDRESSES=true",
		"USHER_FASP_FETCHES_PER_SECOND=0", "USHER_FASP_CALLS_PER_SECOND=0")
	s.u.Env = append(append(s.u.Env, "USHER_PUBLIC_URL="+s.u.URL), settings...)
	s.u.Start(t)
	s.endpoints.HandleFunc("POST /data_sharing/v0/event_subscriptions", func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if status := harness.SubscriptionStatus(body); status != http.StatusCreated {
			t.Errorf("Mastodon answers %d to %s", status, body)
		}
		writeJSON(w, 201, object{"subscription": object{"id": s.subscribed.Add(1)}})
	})
	s.endpoints.HandleFunc("DELETE /data_sharing/v0/event_subscriptions/{id}", func(w http.ResponseWriter, _ *http.Request) {
		s.subscribed.Add(-1)
		w.WriteHeader(http.StatusNoContent)
	})
	echo(s.endpoints, "POST /data_sharing/v0/backfill_requests", 201, `{"backfillRequest":{"id":8}}`)
	s.id = signUp(t, s.u, s.url, "keys").ServerID
	for _, capability := range []string{"data_sharing", "account_search", "trends", "follow_recommendation"} {
		s.call("POST", "/capabilities/"+capability+"/0/activation", "").want(t, 204)
	}
	return s
}

func (s *sharer) announce(category, event string, uris ...string) {
	body, _ := json.Marshal(object{"source": object{"subscription": object{"id": "1"}}, "category": category, "eventType": event, "objectUris": uris})
	s.call("POST", "/data_sharing/v0/announcements", string(body)).want(s.t, 204)
}

// await waits until the answer at path holds these URIs and no others.
func (s *sharer) await(path string, uris ...string) {
	s.t.Helper()
	uris = slices.Sorted(slices.Values(uris))
	harness.Await(s.t, func() error {
		body := s.call("GET", path, "").want(s.t, 200).body
		if got := slices.Sorted(slices.Values(regexp.MustCompile(`http://[^"]+`).FindAllString(body, -1))); !slices.Equal(got, uris) {
			return fmt.Errorf("%s gives %s, want %v", path, body, uris)
		}
		return nil
	})
}

func (s *sharer) awaitStatus(text string) {
	s.t.Helper()
	harness.Await(s.t, func() error {
		if status := strings.Join(strings.Fields(s.u.Run(s.t, "fasp", "status")), " "); !strings.Contains(status, text) {
			return fmt.Errorf("%q is not in the status: %s", text, status)
		}
		return nil
	})
}

func drinker(discoverable, indexable any) object {
	return object{"name": "Zoë Drinker", "summary": "<p>東京でお茶</p>", "discoverable": discoverable, "indexable": indexable}
}

const (
	drinkers = "/account_search/v0/search?term=zoe+drinker"
	content  = "/trends/v0/content?language=en"
)

func TestDiscoveryFetchesFromFedify(t *testing.T) {
	rfc, cavage := startFedify(t)
	t.Run("consent and withdrawal, under RFC 9421", func(t *testing.T) { keepsToConsent(t, rfc, cavage) })
	t.Run("consent and withdrawal, under draft-cavage", func(t *testing.T) { keepsToConsent(t, cavage, rfc) })
	t.Run("a full queue survives a kill", func(t *testing.T) { survivesAKill(t, cavage) })
	t.Run("commands and the console", func(t *testing.T) { showsTheIndex(t, rfc, cavage) })
}

func keepsToConsent(t *testing.T, o, other origin) {
	s := startSharer(t)
	both, found, posts := o.user(t, "both", drinker(true, true)), o.user(t, "found", drinker(true, false)), o.user(t, "posts", drinker(false, true))
	neither, silent := o.user(t, "neither", drinker(false, false)), o.user(t, "silent", drinker(nil, nil))
	leaving, quiet := o.user(t, "leaving", drinker(true, true)), o.user(t, "quiet", drinker(true, true))
	unsigned := newRequest(t, "GET", both, "")
	unsigned.Header.Set("Accept", "application/activity+json")
	do(t, http.DefaultClient, unsigned).want(t, 401)

	victim := other.user(t, "victim", drinker(true, true))
	kept := []string{o.note(t, "1", both, "public"), o.note(t, "2", posts, "public"), o.note(t, "3", leaving, "public")}
	s.announce("account", "new", both, found, posts, neither, silent, leaving, quiet, victim)
	s.announce("content", "new", append([]string{
		o.note(t, "4", found, "public"), o.note(t, "5", neither, "public"), o.note(t, "6", silent, "public"),
		o.note(t, "7", quiet, "unlisted"), o.note(t, "8", quiet, "followers"), o.note(t, "forged", victim, "public"), o.url + "/boosts/quiet/5",
	}, kept...)...)
	s.awaitStatus("Posts 3 Queued 0 ")
	s.await(drinkers, both, found, leaving, quiet, victim)
	s.await("/account_search/v0/search?term="+url.QueryEscape("東京"), both, found, leaving, quiet, victim)
	s.await(content, kept...)
	s.await("/follow_recommendation/v0/accounts?language=en&accountUri="+url.QueryEscape(both), leaving)
	wantText(t, o.control(t, "GET", "/verified", nil), o.form+" "+s.u.URL+"/actor")
	wantText(t, o.control(t, "GET", "/webfinger?resource="+url.QueryEscape(s.u.URL+"/actor"), nil), `"subject":"acct:fasp@127.0.0.1`)

	o.user(t, "both", drinker(true, false))
	o.user(t, "found", drinker(false, false))
	o.control(t, "DELETE", "/users/leaving", nil)
	s.announce("content", "delete", kept[1]) // which its origin still serves
	s.announce("account", "update", both, found)
	s.announce("account", "delete", leaving)
	s.await(drinkers, both, quiet, victim)
	s.await(content, kept[1])
	o.note(t, "2", posts, "unlisted")
	s.announce("content", "update", kept[1])
	s.await(content)

	s.awaitStatus("trends running")
	s.awaitStatus("content events running")
	s.awaitStatus("account events running")
	s.u.Kill()
	s.u.Run(t, "fasp", "remove", s.id)
	if left := s.subscribed.Load(); left != 0 {
		t.Errorf("%d subscriptions are left after the removal", left)
	}
}

func survivesAKill(t *testing.T, o origin) {
	source := testdb.SQLite(t)
	s := startSharer(t, "USHER_FASP_QUEUE_LIMIT=20", "USHER_FASP_FETCHES_PER_SECOND=1",
		"USHER_DATABASE="+source, "USHER_SECRET_KEY="+strings.Repeat("test key ", 4))
	var uris []string
	for n := range 30 {
		uris = append(uris, o.user(t, fmt.Sprint("queued", n), object{"discoverable": true}))
	}
	s.announce("account", "new", append([]string{"http://" + deadHost(t) + "/users/nobody"}, uris...)...)
	s.u.Kill()
	// This stands for waiting until the turn that the killed process held has lapsed.
	_, err := testdb.Open(t, source).Exec(t.Context(), `UPDATE discovery_hosts SET ready_at = 0`)
	harness.Must(t, err)
	s.u.Env = append(s.u.Env, "USHER_FASP_FETCHES_PER_SECOND=0")
	s.u.Start(t)
	s.await("/account_search/v0/search?term=queued", uris[:19]...)
}

// deadHost returns the address of a listener that hangs up on everyone.
func deadHost(t *testing.T) string {
	dead := startUpstream(t)
	dead.HandleFunc("/", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	return strings.TrimPrefix(dead.url, "http://")
}

func showsTheIndex(t *testing.T, a, b origin) {
	s := startSharer(t, "USHER_NAME=Trend Watch")
	var posts []string
	for n, o := range []origin{a, a, b} {
		name := fmt.Sprint("shown", n)
		posts = append(posts, o.note(t, name, o.user(t, name, drinker(true, true)), "public"))
	}
	dead := deadHost(t)
	s.announce("content", "new", append(posts, "http://"+dead+"/notes/1")...)
	s.await("/trends/v0/hashtags?language=en-gb", posts...)
	s.awaitStatus(dead + " 1 1")
	wantText(t, s.u.Run(t, "fasp", "trends", "--language", "en"), "#teatime", "https://news.example/tea\n", posts[0])
	wantText(t, s.u.Run(t, "fasp", "search", "ZOË", "drink"), a.url+"/users/shown0")
	wantText(t, s.u.Run(t, "fasp", "block", "spam.example"), "Blocked spam.example")

	browser := harness.StartBrowser(t)
	tab := browser.Tab(t, harness.Desktop())
	tab.Open(s.u.Run(t, "admin", "link"))
	tab.Follow("button.primary")
	tab.Follow(`nav a[href$="/discovery"]`)
	tab.Fill("#search", "shown2")
	tab.Follow("#find")
	tab.Expect("#teatime", "not answering", "account events", "spam.example", b.url+"/users/shown2")
	tab.Audit("discovery-desktop")
	tab.Emulate(harness.SmallPhone())
	tab.Audit("discovery-phone")
	tab.Follow(`a[href*="/discovery/block"]`)
	tab.Follow("#confirm")
	tab.Expect("erased from the index")
	s.await(content, posts[:2]...)
	s.await("/trends/v0/hashtags")
	tab.Follow(`button[value="spam.example"]`)
	if blocks := s.u.Run(t, "fasp", "blocks"); strings.Contains(blocks, "spam.example") || !strings.Contains(blocks, "/users/shown2") {
		t.Errorf("the blocks are:\n%s", blocks)
	}

	s.call("DELETE", "/capabilities/trends/0/activation", "").want(t, 204)
	tab.Open(s.u.Run(t, "fasp", "link", s.id))
	tab.Expect("More capabilities are on offer: trends", "confirm this provider again")
	tab.Audit("discovery-server-page")
}
