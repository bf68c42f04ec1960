package landing_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/testkit/testqr"
)

const (
	password = "correct hörse <battery>"
	submit   = "#sign-up [type=submit]"
)

// servers is a real Dendrite and a real Prosody behind a usher process.
type servers struct {
	matrix  *harness.Homeserver
	xmpp    *harness.XMPPServer
	usher   *harness.Usher
	browser *harness.Browser
}

func TestSignUpOnRealServers(t *testing.T) {
	s := servers{browser: harness.StartBrowser(t), matrix: harness.StartDendrite(t), xmpp: harness.StartProsody(t, harness.XMPPOptions{})}
	settings := slices.Concat(s.matrix.Settings(), s.xmpp.Settings(), []string{"USHER_TERMS_URL=https://example.org/terms"})

	t.Run("direct", func(t *testing.T) {
		s.usher = harness.StartUsher(t, settings...)
		s.awaitComponent(t)
		t.Run("with JavaScript", func(t *testing.T) { s.scanAndSignUp(t, "ann", false) })
		t.Run("without JavaScript", func(t *testing.T) { s.scanAndSignUp(t, "bob", true) })
		t.Run("the name is checked as it is typed", s.checkAsTyped)
		t.Run("classic Element gets its callback", s.signUpInElement)
	})
	t.Run("behind a proxy under a sub-path", func(t *testing.T) {
		s.usher = harness.NewUsher(t, settings...)
		s.usher.Env = append(s.usher.Env, "USHER_PUBLIC_URL="+startProxy(t, s.usher.URL, "/join"))
		s.usher.Start(t)
		s.awaitComponent(t)
		t.Run("with JavaScript", func(t *testing.T) { s.scanAndSignUp(t, "cem", false) })
		t.Run("without JavaScript", func(t *testing.T) { s.scanAndSignUp(t, "dua", true) })
		t.Run("the name is checked as it is typed", s.checkAsTyped)
	})
}

// startProxy forwards only what is under prefix, with another Host header, and
// returns that public URL.
func startProxy(t *testing.T, to, prefix string) string {
	target, err := url.Parse(to)
	harness.Must(t, err)
	mux := http.NewServeMux()
	forward := &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(target)
		r.SetXForwarded()
	}}
	mux.HandleFunc(prefix+"/", func(w http.ResponseWriter, r *http.Request) {
		// Otherwise a quick answer closes the request's body under the proxy, which
		// then cuts the answer short.
		_ = http.NewResponseController(w).EnableFullDuplex()
		forward.ServeHTTP(w, r)
	})
	proxy := httptest.NewServer(mux)
	t.Cleanup(proxy.Close)
	return proxy.URL + prefix
}

// awaitComponent waits until usher, which starts without it, has reached Prosody.
func (s *servers) awaitComponent(t *testing.T) {
	link := s.usher.Invite(t, "--for", "xmpp").URL
	harness.Await(t, func() error {
		response, err := http.PostForm(link, url.Values{"username": {"nobody"}})
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusBadRequest {
			return fmt.Errorf("a form without a password got %s", response.Status)
		}
		return nil
	})
}

func fill(tab *harness.Tab, name string) {
	tab.Fill("#username", name)
	tab.Fill("#password", password)
	tab.Click("[name=accept_terms]")
}

func (s *servers) scanAndSignUp(t *testing.T, name string, noScript bool) {
	invite := s.usher.Invite(t)
	screen := harness.Desktop()
	screen.Scale, screen.NoScript = 2, noScript
	desktop := s.browser.Tab(t, screen)
	desktop.Open(invite.URL)
	link, err := testqr.DecodePNG(harness.Act(desktop, chromedp.ScreenshotScale(chromedp.CSS(".qr"), 2)))
	if err != nil || link != invite.URL {
		t.Fatalf("the code on the page reads %q, %v", link, err)
	}

	// An XMPP app that scans the code asks for the headers alone.
	head, err := http.Head(link)
	harness.Must(t, err)
	defer head.Body.Close()
	if got := head.Header.Get("Link"); got != "<xmpp:localhost?register;preauth="+invite.Token+`>; rel="alternate"` {
		t.Errorf("the Link header is %q", got)
	}

	device := harness.Phone()
	device.NoScript = noScript
	phone := s.browser.Tab(t, device)
	phone.Open(link)
	if first := phone.Traffic(); first.Bytes == 0 || first.Bytes >= 30_000 {
		t.Errorf("a first visit transferred %d bytes", first.Bytes)
	}
	fill(phone, name)
	phone.Follow(submit)
	phone.Expect("Your account is ready", "@"+name+":localhost", name+"@localhost")
	phone.Load(chromedp.Reload())
	phone.Expect("Your account is ready")

	harness.Must(t, s.xmpp.Login(name, password))
	client, err := s.matrix.Login(t, name, password)
	harness.Must(t, err)
	if listed, err := client.GetDevicesInfo(t.Context()); err != nil || len(listed.Devices) != 1 {
		t.Errorf("besides this login, the homeserver has devices: %+v, %v", listed, err)
	}
	if after := s.usher.Show(t, invite.ID); after.Completed != 1 || after.Pending != 0 || len(after.Redemptions) != 2 {
		t.Errorf("the invite: %+v", after)
	}
	traffic, origin := phone.Traffic(), strings.TrimSuffix(link, "i/"+invite.Token)
	for _, fetched := range traffic.URLs {
		if !strings.HasPrefix(fetched, origin) && !strings.HasPrefix(fetched, "data:") {
			t.Errorf("the page fetched %s", fetched)
		}
	}
	if leaked := strings.Join(traffic.Referers, " ") + s.usher.Output(); strings.Contains(leaked, invite.Token) || strings.Contains(leaked, "battery") {
		t.Errorf("a secret is in a Referer or in the log: %s", leaked)
	}
}

// checkAsTyped relies on ann having signed up.
func (s *servers) checkAsTyped(t *testing.T) {
	tab := s.browser.Tab(t, harness.Phone())
	tab.Open(s.usher.Invite(t).URL)
	tab.Fill("#username", "Ann")
	tab.AwaitText("#name-note", "@ann:localhost is already taken")
	tab.Click(".fold summary")
	tab.Click("[name=service][value=matrix]")
	tab.AwaitText("#name-note", "ann@localhost is already taken")
	tab.Expect("you@localhost")
	tab.Fill("#username", "Anna@localhost")
	tab.AwaitText("#name-note", "is available")
	tab.Expect("@anna:localhost", "anna@localhost")
}

func (s *servers) signUpInElement(t *testing.T) {
	tab := s.browser.Tab(t, harness.Phone())
	tab.Open(s.usher.URL + "/_matrix/static/client/register/")
	tab.Fill("#token", s.usher.Invite(t).URL)
	fill(tab, "eli")
	tab.Follow(submit)
	// The app adds its callback once the page has loaded, and answers through a js: frame.
	got := harness.Eval[[]string](tab, `new Promise(resolve => {
		window.matrixRegistration.onRegistered = (...values) => {
			const frame = document.createElement("iframe");
			frame.src = "js:{}";
			document.documentElement.append(frame);
			frame.remove();
			resolve(values);
		};
	})`)
	client := s.matrix.Client(t)
	client.AccessToken = got[2]
	if who, err := client.Whoami(t.Context()); err != nil || got[0] != "localhost" || got[1] != "@eli:localhost" || string(who.UserID) != got[1] {
		t.Errorf("the callback got %q, and the homeserver says %+v, %v", got[:2], who, err)
	}
}
