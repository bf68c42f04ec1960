package console_test

import (
	"html"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/admin/console"
	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

// visitor sends its headers with every request, and follows no redirect.
type visitor struct {
	t      *testing.T
	u      *testapp.Usher
	header http.Header
}

func stranger(t *testing.T, u *testapp.Usher) visitor { return visitor{t, u, http.Header{}} }

// newLink returns a sign-in link as a route below the console's root.
func newLink(t *testing.T, u *testapp.Usher) string {
	t.Helper()
	link, err := u.App.ConsoleLink(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimPrefix(link, u.Links.URL(console.Root))
}

func byLink(t *testing.T, u *testapp.Usher) visitor {
	t.Helper()
	return stranger(t, u).signIn(newLink(t, u))
}

func byKey(t *testing.T, u *testapp.Usher, scopes ...apikey.Scope) visitor {
	t.Helper()
	return stranger(t, u).signIn("/sign-in", "key", u.APIKey(t, scopes...))
}

func (v visitor) signIn(route string, fields ...string) visitor {
	v.t.Helper()
	cookie := v.send("POST "+route, fields...).is(http.StatusSeeOther).cookies[0]
	return v.with("Cookie", cookie.Name+"="+cookie.Value)
}

func (v visitor) with(name, value string) visitor {
	v.header = v.header.Clone()
	v.header.Add(name, value)
	return v
}

type reply struct {
	t                       *testing.T
	request, location, body string
	status                  int
	cookies                 []*http.Cookie
}

// send makes a request such as "POST /invites/new", with a form of names and values.
func (v visitor) send(request string, fields ...string) reply {
	v.t.Helper()
	method, route, _ := strings.Cut(request, " ")
	form := url.Values{}
	for n := 0; n < len(fields); n += 2 {
		form.Add(fields[n], fields[n+1])
	}
	r, err := http.NewRequestWithContext(v.t.Context(), method, v.u.URL+v.u.Links.Path(console.Root+route), strings.NewReader(form.Encode()))
	if err != nil {
		v.t.Fatal(err)
	}
	r.Header = v.with("Content-Type", "application/x-www-form-urlencoded").header
	response, err := http.DefaultTransport.RoundTrip(r)
	if err != nil {
		v.t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		v.t.Fatal(err)
	}
	location := strings.TrimPrefix(response.Header.Get("Location"), v.u.Links.Path(console.Root))
	main, _, _ := strings.Cut(string(body), "</main>")
	main = main[max(0, strings.Index(main, "<main>")):]
	return reply{v.t, request, location, main, response.StatusCode, response.Cookies()}
}

// submit posts a form and opens the page that it leads to.
func (v visitor) submit(route string, fields ...string) reply {
	v.t.Helper()
	return v.send("GET " + v.send("POST "+route, fields...).is(http.StatusSeeOther).location).is(http.StatusOK)
}

func (v visitor) signedIn() bool { return v.send("GET /invites").status == http.StatusOK }

func (r reply) is(status int) reply {
	r.t.Helper()
	if r.status != status {
		r.t.Fatalf("%s: got %d, want %d:\n%.1500s", r.request, r.status, status, r.body)
	}
	return r
}

func (r reply) shows(texts ...string) reply {
	r.t.Helper()
	for _, text := range texts {
		if !strings.Contains(html.UnescapeString(r.body), text) {
			r.t.Fatalf("%s does not show %q:\n%.3000s", r.request, text, r.body)
		}
	}
	return r
}

func (r reply) hides(texts ...string) {
	r.t.Helper()
	for _, text := range texts {
		if strings.Contains(r.body, text) {
			r.t.Errorf("%s shows %q", r.request, text)
		}
	}
}

// allInvites returns them oldest first.
func allInvites(t *testing.T, u *testapp.Usher) (all []tokens.Invite) {
	t.Helper()
	for invite, err := range u.Ledger.List(t.Context(), tokens.Filter{OldestFirst: true}) {
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, invite)
	}
	return all
}
