package console

import (
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/tokens"
)

const (
	pageSize = 50
	// zoneCookie is set by the pages' script, to the name of the browser's time zone.
	zoneCookie = "usher_zone"
)

// frame is what every page knows.
type frame struct {
	// Section is the route of the page's place in the navigation.
	Section                     string
	Actor                       string
	CanRead, CanIssue, CanAdmin bool
	HasFASP, HasDiscovery       bool
	HasMail, CanMail            bool
	Requests                    *requestsEntry
	Notice                      string
	// Zone names the one in which days are counted and typed dates are read.
	Zone string
}

func (c *console) frame(r *http.Request, who session, section string) frame {
	f := frame{
		Section: section, Notice: notice(r.URL.Query().Get("done")), HasFASP: slices.Contains(c.Issuing.On, tokens.FASP),
		CanRead: who.key.Can(apikey.Read), CanIssue: who.key.Can(apikey.Issue), CanAdmin: who.key.Can(apikey.Admin),
	}
	f.HasDiscovery = c.Servers.Discovery() != nil
	f.Requests = c.requestsEntry(r, who)
	f.HasMail, f.CanMail = c.Mail != nil, c.Mail != nil && who.key.Can(apikey.Mail)
	if who.secret != "" {
		f.Actor = who.actor()
	}
	if f.Zone = zoneOf(r).String(); f.Zone == "Local" {
		f.Zone = c.Now().Local().Format("MST")
	}
	return f
}

// zoneOf returns the browser's zone or, without JavaScript, the server's.
func zoneOf(r *http.Request) *time.Location {
	if cookie, err := r.Cookie(zoneCookie); err == nil {
		if zone, err := admin.Zone(cookie.Value); err == nil {
			return zone
		}
	}
	return time.Local
}

// notice looks the words up, so that a link cannot put its own on a page.
func notice(done string) string {
	return map[string]string{
		"created":                 "Ready to share.",
		"queued":                  "Sending has begun. Load this page again to see how it went.",
		"extended":                "The invites that would have ended sooner are extended.",
		"batch-revoked":           "The whole batch is revoked.",
		"saved":                   "Your changes are saved.",
		"revoked":                 "The invite is revoked. Its link admits nobody, and sign-ups under way have stopped.",
		"restored":                "The invite is restored.",
		"released":                "The uses that unfinished sign-ups held are free again.",
		"deleted":                 "The invite is deleted.",
		"settled":                 "The outcome is settled.",
		"approved":                "The request is approved, and the invite is on its way by mail.",
		"declined":                "The request is declined. No mail is sent.",
		"suspended":               "The server is suspended.",
		"resumed":                 "The server is no longer suspended.",
		"removed":                 "The server is removed.",
		"blocked":                 "It is blocked, and erased from the index.",
		"unblocked":               "It is unblocked, and will be indexed when it is next announced.",
		"retried":                 "The message will be sent again in a moment.",
		"reset-revoked":           "The reset link is revoked.",
		"reset-ended":             "The reset link had already been used, or had expired.",
		"page-revoked":            "The link of the member’s page is revoked.",
		"key-revoked":             "The API key is revoked.",
		"key-and-invites-revoked": "The API key and its usable invites are revoked.",
		"signed-out":              "You are signed out.",
	}[done]
}

// pager links the pages of a list. A link is empty if there is no such page.
type pager struct{ Newest, Older string }

func pagingOf(r *http.Request) (admin.Paging, error) {
	after, err := admin.ParseCursor(r.URL.Query().Get("cursor"))
	return admin.Paging{After: after, Size: pageSize}, err
}

func pagerOf(r *http.Request, next int64) (p pager) {
	query := r.URL.Query()
	query.Del("done")
	if query.Has("cursor") {
		query.Del("cursor")
		p.Newest = "?" + query.Encode()
	}
	if next != 0 {
		query.Set("cursor", strconv.FormatInt(next, 10))
		p.Older = "?" + query.Encode()
	}
	return p
}

func withQuery(route, name, value string) string {
	separator := "?"
	if strings.Contains(route, "?") {
		separator = "&"
	}
	return route + separator + name + "=" + url.QueryEscape(value)
}

// confirmation asks before something that cannot be undone. It posts to its own address.
type confirmation struct {
	frame
	Title, Text, Verb string
	// Also, if set, labels a checkbox named "also".
	Also string
	// Back is a route below Root.
	Back string
}

func (c *console) show(w http.ResponseWriter, r *http.Request, name string, view any) error {
	c.pages.Render(w, r, http.StatusOK, name, view)
	return nil
}
