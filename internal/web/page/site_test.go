package page_test

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

func options(t *testing.T) page.Options {
	t.Helper()
	public, err := links.Parse("https://example.org/join")
	if err != nil {
		t.Fatal(err)
	}
	return page.Options{Links: public, Name: "Chess <club>", Log: slog.New(slog.DiscardHandler)}
}

func newSite(t *testing.T, o page.Options) *page.Site {
	t.Helper()
	site, err := page.New(o)
	if err != nil {
		t.Fatal(err)
	}
	return site
}

// ask sends a request with headers given as pairs.
func ask(handler http.HandlerFunc, method, target string, headers ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest(method, target, nil), httptest.NewRecorder()
	for n := 0; n < len(headers); n += 2 {
		r.Header.Set(headers[n], headers[n+1])
	}
	handler(w, r)
	return w
}

func wantText(t *testing.T, w *httptest.ResponseRecorder, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(w.Body.String(), text) {
			t.Errorf("the page lacks %q:\n%s", text, w.Body)
		}
	}
}

func TestABundleRendersInTheShellUnderAPolicyThatAllowsOnlyItsOwnCode(t *testing.T) {
	set := newSite(t, options(t)).Set(page.Bundle{Files: fstest.MapFS{
		"templates/hello.html": {Data: []byte(`{{define "title"}}{{"A <plain> title"}}{{end}}{{define "main"}}{{t "mail.hello_name" "It" .}} {{template "part"}}{{end}}`)},
		"templates/parts.html": {Data: []byte(`{{define "part"}}{{path "/x"}} {{around "form.terms" (link "https://example.org/t" "<T>")}}{{end}}`)},
		"static/own.css":       {Data: []byte(".own {\r\n color: red;\r\n}")},
		"static/own.js":        {Data: []byte("own(\"a, b = { c }\", x => {\r\n  y = `d: e`; // f, \"g\r\n});\r\n")},
	}})
	w := ask(func(w http.ResponseWriter, r *http.Request) { set.Render(w, r, http.StatusOK, "hello", "<b>") }, "GET", "/")
	wantText(t, w, "<title>A &lt;plain&gt; title", "Hello &lt;b&gt;, /join/x", "I accept the <a", "&lt;T&gt;</a>", "Chess &lt;club&gt;", ".own{color:red}", "own(\"a, b = { c }\",x=>{y=`d: e`;// f, \"g\n});")
	policy := w.Header().Get("Content-Security-Policy")
	for _, element := range []string{"style", "script"} {
		sum := sha256.Sum256(regexp.MustCompile(`(?s)<` + element + `>(.*)</` + element).FindSubmatch(w.Body.Bytes())[1])
		if want := element + "-src 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "';"; !strings.Contains(policy, want) {
			t.Errorf("the policy %q lacks %q", policy, want)
		}
	}
	if !strings.HasPrefix(policy, "default-src 'none'") || w.Header().Get("Cache-Control") != "no-store, no-transform" {
		t.Errorf("headers: %v", w.Header())
	}
}

func TestLanguageChoice(t *testing.T) {
	site := newSite(t, options(t))
	for _, c := range []struct{ target, cookie, accept, want string }{
		{"/", "", "", "en"},
		{"/", "", "pt-BR,pt;q=0.9,en;q=0.8", "pt"},
		{"/", "", "fi, en;q=0.5, ja;q=0.8", "ja"},
		{"/", "", "de;q=0, fi", "en"},
		{"/", "", "not a language, zh-Hant-TW", "zh"},
		{"/", "", "es," + strings.Repeat("fi,", 5000), "es"},
		{"/", "fr", "de", "fr"},
		{"/?lang=ar", "fr", "de", "ar"},
		{"/?lang=xx", "", "de", "de"},
	} {
		w := ask(site.NotFound, "GET", c.target, "Accept-Language", c.accept, "Cookie", "usher_lang="+c.cookie)
		if got := w.Header().Get("Content-Language"); got != c.want {
			t.Errorf("%.80v: got %s", c, got)
		}
	}
}

func TestTheSwitcherKeepsTheQueryAndIsRemembered(t *testing.T) {
	w := ask(newSite(t, options(t)).NotFound, "GET", "/x?session=1&lang=ar")
	wantText(t, w, `<html lang="ar" dir="rtl">`, `href="?session=1&amp;lang=de"`)
	if cookie := w.Header().Get("Set-Cookie"); !strings.HasPrefix(cookie, "usher_lang=ar;") {
		t.Errorf("cookie: %q", cookie)
	}
}

func TestGuardRefusesOnlyPostsFromOtherSites(t *testing.T) {
	guarded := newSite(t, options(t)).Guard(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})).ServeHTTP
	for _, c := range []struct {
		method, header, value string
		want                  int
	}{
		{"POST", "User-Agent", "curl", 200},
		{"POST", "Sec-Fetch-Site", "same-origin", 200},
		{"POST", "Origin", "https://example.org", 200},
		{"GET", "Sec-Fetch-Site", "cross-site", 200},
		{"POST", "Sec-Fetch-Site", "cross-site", 403},
		{"POST", "Sec-Fetch-Site", "same-site", 403},
		{"POST", "Origin", "https://other.example", 403},
		{"POST", "Origin", "null", 403},
	} {
		if w := ask(guarded, c.method, "/", c.header, c.value); w.Code != c.want {
			t.Errorf("%v: got %d", c, w.Code)
		}
	}
}

func TestFailExplainsEachCause(t *testing.T) {
	site := newSite(t, options(t))
	for _, c := range []struct {
		err    error
		status int
		text   string
	}{
		{tokens.ErrNotFound, 404, "Invite not found"},
		{tokens.ErrExpired, 410, "has expired"},
		{tokens.ErrUsedUp, 410, "is used up"},
		{tokens.ErrRevoked, 410, "was revoked"},
		{tokens.ErrWrongService, 410, "another service"},
		{tokens.ErrTooLate, 410, "timed out"},
		{&tokens.LimitError{RetryAfter: time.Minute}, 429, "Too many attempts"},
		{errors.New("the database is down"), 503, "on our side"},
	} {
		w := ask(func(w http.ResponseWriter, r *http.Request) { site.Fail(w, r, c.err) }, "GET", "/")
		if wantText(t, w, c.text); w.Code != c.status {
			t.Errorf("%v: status %d", c.err, w.Code)
		}
	}
}

func TestTheContactIsALinkOnlyWhereThatIsSafe(t *testing.T) {
	for contact, want := range map[string]string{
		"help@example.org":             `href="mailto:help@example.org"`,
		"@ann:example.org":             `href="https://matrix.to/#/@ann:example.org"`,
		"xmpp:ann@example.org?message": `dir="ltr">ann@example.org</a>`,
		"Ann at the issuer":            `<bdi>Ann at the issuer</bdi>`,
		"javascript:a@b":               `<bdi>javascript:a@b</bdi>`,
	} {
		o := options(t)
		o.Contact = contact
		wantText(t, ask(newSite(t, o).NotFound, "GET", "/"), want)
	}
}

func TestTheLogoIsServedAndABadOneNamesItsSetting(t *testing.T) {
	o := options(t)
	o.LogoFile = filepath.Join(t.TempDir(), "logo")
	write := func(content string) {
		if err := os.WriteFile(o.LogoFile, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, bad := range []string{"words", "<svg>" + strings.Repeat(" ", 1<<20)} {
		write(bad)
		if _, err := page.New(o); err == nil || !strings.Contains(err.Error(), "pages.logo") {
			t.Errorf("%.10q: %v", bad, err)
		}
	}
	write(`<svg xmlns="http://www.w3.org/2000/svg"/>`)
	router := chi.NewRouter()
	newSite(t, o).Mount(router)
	wantText(t, ask(router.ServeHTTP, "GET", "/x"), `<img src="/join/logo?v=`)
	wantText(t, ask(router.ServeHTTP, "GET", "/_matrix/x"), `<img src="https://example.org/join/logo?v=`)
	if got := ask(router.ServeHTTP, "GET", "/logo").Header().Get("Content-Type"); got != "image/svg+xml" {
		t.Errorf("the logo's type is %q", got)
	}
}
