package friends_test

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/usher-invites/usher/internal/testkit/testapp"
	"github.com/usher-invites/usher/tokens"
)

type answer struct {
	*testing.T
	status int
	header http.Header
	body   string
}

// visit follows redirects. A form makes it a POST.
func visit(t *testing.T, address string, form url.Values, headers ...string) answer {
	t.Helper()
	method := http.MethodGet
	if form != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(t.Context(), method, address, strings.NewReader(form.Encode()))
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for n := 0; n < len(headers); n += 2 {
		request.Header.Set(headers[n], headers[n+1])
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	_, main, _ := strings.Cut(string(body), "<main>")
	main, _, _ = strings.Cut(main, "</main>")
	return answer{t, response.StatusCode, response.Header, main}
}

func (a answer) shows(status int, texts ...string) answer {
	a.Helper()
	for _, text := range texts {
		if a.status != status || !strings.Contains(a.body, text) {
			a.Fatalf("want %d with %q, got %d:\n%s", status, text, a.status, a.body)
		}
	}
	return a
}

// first returns the pattern's group, or nothing.
func (a answer) first(pattern string) string {
	if match := regexp.MustCompile(pattern).FindStringSubmatch(a.body); match != nil {
		return match[1]
	}
	return ""
}

// signUp returns the link to the newcomer's page, if the result has one.
func signUp(t *testing.T, link, name string) string {
	t.Helper()
	result := visit(t, link, url.Values{"username": {name}, "password": {"correct horse battery"}})
	return result.shows(http.StatusOK, "Your account is ready").first(`href="([^"]*/m/\w+)"`)
}

func start(t *testing.T) (u *testapp.Usher, page string) {
	u = testapp.Start(t)
	return u, signUp(t, u.Links.Invite(u.Invite(t, func(d *tokens.Draft) { d.MayInvite = 2 }).Token), "anna")
}

func TestAMemberMakesUsesAndTakesBackInvites(t *testing.T) {
	u, page := start(t)
	visit(t, page, nil).shows(http.StatusOK, "2 more people", "belongs to anna")
	form := url.Values{"newest": {""}, "name": {" <b>Ben\x00\n\xffOkri "}}
	link := visit(t, page, form).shows(http.StatusOK, "1 more person", "Invite for &lt;b&gt;Ben Okri").first(`<code dir="ltr">([^<]+)`)
	visit(t, page, form).shows(http.StatusOK, "1 more person", "no second one")
	if friends := signUp(t, link, "ben"); friends != "" {
		t.Error("a friend got a page")
	}
	id := visit(t, page, url.Values{}).shows(http.StatusOK, "no invites left", ">ben<").first(`name="revoke" value="(\w+)"`)
	visit(t, page, url.Values{}).shows(http.StatusForbidden, "No invite was made")
	visit(t, page+"?revoke="+id, nil).shows(http.StatusOK, "no invites left")
	visit(t, page, url.Values{"revoke": {id}}, "Sec-Fetch-Site", "cross-site").shows(http.StatusForbidden, "another site")
	visit(t, page, url.Values{"revoke": {id}}).shows(http.StatusOK, "is taken back", "1 more person")
	visit(t, page, url.Values{"revoke": {id}}).shows(http.StatusOK, "was already", "1 more person")

	anna, err := u.Members.Find(t.Context(), "anna")
	if err == nil {
		_, err = u.Members.Stop(t.Context(), anna)
	}
	if err != nil {
		t.Fatal(err)
	}
	visit(t, page, url.Values{}).shows(http.StatusForbidden, "turned off your invites")
}

func TestTheLinkStaysSecret(t *testing.T) {
	u, page := start(t)
	secret := path.Base(page)
	shown := visit(t, page+").", url.Values{}).shows(http.StatusOK, "The invite is ready")
	if h := shown.header; h.Get("Referrer-Policy") != "no-referrer" || !strings.Contains(h.Get("Cache-Control"), "no-store") {
		t.Errorf("the headers are %v", h)
	}
	if strings.Contains(u.Logged()+shown.body, secret) {
		t.Error("the secret is in the log or on the page")
	}
	visit(t, u.Links.Invite(secret), nil).shows(http.StatusNotFound, "Invite not found")
	visit(t, u.URL+"/m/"+u.Invite(t).Token, nil).shows(http.StatusNotFound, "does not work")

	anna, err := u.Members.Find(t.Context(), "anna")
	if err != nil {
		t.Fatal(err)
	}
	replaced, err := u.Members.GivePage(t.Context(), anna.ID, new(4))
	if err != nil {
		t.Fatal(err)
	}
	visit(t, page, nil).shows(http.StatusNotFound, "does not work")
	visit(t, replaced.URL, nil).shows(http.StatusOK, "3 more people")

	for n := range 20 {
		visit(t, fmt.Sprint(u.URL, "/m/wrong", n), nil)
	}
	visit(t, replaced.URL, nil).shows(http.StatusTooManyRequests, "Too many attempts")
	visit(t, u.Links.Invite(u.Invite(t).Token), nil).shows(http.StatusTooManyRequests, "Too many attempts")
}
