package landing_test

import (
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/issuing/qr"
	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/internal/testkit/testqr"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

const (
	agent   = "User-Agent"
	android = "Mozilla/5.0 (Linux; Android 15; K)"
	iPhone  = "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X)"
	linux   = "Mozilla/5.0 (X11; Linux x86_64)"
)

func TestTheInvitePageSaysWhatIsPublicAndNothingElse(t *testing.T) {
	f := start(t)
	invite := f.invite(func(d *tokens.Draft) { d.Note, d.Issuer, d.Welcome = "owes us money", "import:7b.csv", "Hi <b>all</b>" })
	a := f.open(invite).want(200,
		`property="og:title" content="You’re invited to join Chess club"`, `og:description" content="Hi &lt;b&gt;all`, "<blockquote", "Hi &lt;b&gt;all", "Valid until",
		invite.ExpiresAt.UTC().Format(time.RFC3339), `class="qr"`, `srcset="/join/i/`+invite.Token+`/qr.svg"`, `action="/join/i/`+invite.Token, `autocomplete="new-password"`,
		"Open in app", "example.org</code>", invite.Token+"</code>",
	).lacks("owes us money", "7b.csv", "<b>all", "built-in directory")
	for header, want := range map[string]string{
		"Link":          "<xmpp:example.org?register;preauth=" + invite.Token + `>; rel="alternate"`,
		"Cache-Control": "no-store, no-transform", "Referrer-Policy": "no-referrer", "X-Robots-Tag": "noindex, nofollow, noarchive",
	} {
		if got := strings.Join(a.Header().Values(header), ","); got != want {
			t.Errorf("%s: got %q, want %q", header, got, want)
		}
	}
	a.want(200, `<link rel="alternate" href="xmpp:example.org?register;preauth=`+invite.Token)
	if now, err := f.ledger.Get(t.Context(), invite.ID); err != nil || now.Pending != 0 {
		t.Errorf("opening the page took a hold: %+v, %v", now, err)
	}
}

func TestEachKindOfInviteHasOneNextStep(t *testing.T) {
	f := start(t)
	for _, c := range []struct {
		edit  func(*tokens.Draft)
		agent string
		want  []string
	}{
		{func(*tokens.Draft) {}, android, []string{`class="large primary">Create account`, "no Matrix account", "Open in app"}},
		{only(tokens.Matrix), iPhone, []string{`class="large primary">Create account`, "Other ways to join", "Registration token"}},
		{only(tokens.XMPP), android, []string{`primary" href="https://play.google.com`, "Install Conversations", "Open in app", "Other ways to join", "Or create your account here"}},
		{only(tokens.XMPP), linux, []string{`class="large primary">Create account`, "Open in app"}},
		{func(d *tokens.Draft) { d.Contact = "ann@example.org" }, linux, []string{"ann@example.org invites you to join"}},
		{
			func(d *tokens.Draft) {
				d.Services, d.Contact, d.ContactOnly = []tokens.Service{tokens.XMPP}, "ann@example.org", true
			},
			linux, []string{"invited to chat with", `primary" href="xmpp:ann@example.org?roster`},
		},
		{
			func(d *tokens.Draft) { d.Services, d.Domain = []tokens.Service{tokens.FASP}, "example.social" },
			linux, []string{"Fedisearch", "only for example.social", `primary" href="/join/fasp/sign_up?token=`},
		},
	} {
		a := f.open(f.invite(c.edit), agent, c.agent).want(200, c.want...)
		if n := strings.Count(a.markup(), `primary"`); n != 1 {
			t.Errorf("%q: %d main buttons", c.want, n)
		}
	}
	invite := f.invite(only(tokens.App))
	f.open(invite).want(200, "Your invite code", invite.Token).lacks("<form", "xmpp:")
}

func TestAppsForThePlatformComeFirstAndPlayLinksCarryTheInvite(t *testing.T) {
	f := start(t)
	for range 2 { // the second invite gets the list that was kept from the first
		invite := f.invite(only(tokens.XMPP))
		play := "id=eu.siacs.conversations&amp;referrer=xmpp%3Aexample.org%3Fregister%3Bpreauth%3D" + invite.Token + `"`
		f.open(invite, agent, android).want(200, play, "Open in app", "yaxim", "other devices", "id317711500")
		f.open(invite, agent, iPhone).want(200, "id317711500", "Come back here", "other devices", play)
		f.open(invite, agent, linux).want(200, "Or join from an XMPP app", "other devices", play).lacks("Gajim", "Dino")
	}
}

func TestOperatorsReplaceTheApps(t *testing.T) {
	withApps := func(content string) *fixture {
		file := filepath.Join(t.TempDir(), "apps.toml")
		if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return start(t, "USHER_PAGES_APPS="+file)
	}
	const app = "\ufeff[[app]]\r\nname = 'Club <chat>'\r\n"
	f := withApps(app + "service = 'matrix'\nweb = ['https://chat.example.org']")
	f.send("/help", nil).want(200, "https://chat.example.org", "Open Club &lt;chat&gt;").lacks("FluffyChat", "Conversations")

	f = withApps("[[app]]\nname = 'Element X'\nservice = 'matrix'\nios = ['https://apps.apple.com/app/id1631335820']")
	f.matrix.noSlidingSync = true
	f.send("/help", nil, agent, iPhone).want(200).lacks("Element X")

	for content, want := range map[string]string{
		app + "service = 'irc'":                          "service must be",
		app + "service = 'xmpp'":                         "at least one platform",
		app + "service = 'xmpp'\nweb = ['javascript:x']": "is not a URL",
		app + "service = 'xmpp'\nweb = ['https://a.example']\nsign_in = 'https://a.example/{user}'": "sign_in must",
		app + "andriod = []": "andriod is not a key",
		app + "web = ":       "line 3",
	} {
		if err := withApps(content).mountErr; err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "pages.apps") {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestAnInviteThatNoLongerAdmitsSaysWhyAndWhomToAsk(t *testing.T) {
	f := start(t)
	revoked, expired, usedUp := f.invite(), f.invite(), f.invite(func(d *tokens.Draft) { d.UsesAllowed = new(0) })
	f.open(revoked).want(200)
	f.send("/i/"+revoked.Token+"/qr.svg", nil).want(200)
	_, err := f.ledger.Revoke(t.Context(), revoked.ID)
	f.must(err)
	f.clock.Advance(2 * time.Hour)
	for _, c := range []struct {
		token  string
		status int
		text   string
	}{{revoked.Token, 410, "was revoked"}, {expired.Token, 410, "has expired"}, {usedUp.Token, 410, "is used up"}, {"nothing", 404, "not found"}} {
		for _, end := range []string{"", "/qr.png", "/qr.svg"} {
			f.send("/i/"+c.token+end, nil).want(c.status, c.text, "person who invited you", "help@example.org").lacks("xmpp:", "<form")
		}
	}
}

func TestEveryLegalTokenHasAPageAndACodeThatLeadsToIt(t *testing.T) {
	f := start(t)
	for _, token := range []string{"", "..", "A.b_c~d-", strings.Repeat("Z", 64)} {
		invite := f.invite(func(d *tokens.Draft) { d.Token = token })
		f.open(invite).want(200)
		code, err := qr.New("https://example.org/join" + links.InviteRoute(invite.Token))
		f.must(err)
		f.open(invite).want(200, `srcset="/join`+links.InviteRoute(invite.Token)+`/qr.svg"`)
		if f.send(links.InviteRoute(invite.Token)+"/qr.svg", nil).want(200).Body.String() != code.SVG() {
			t.Errorf("%q: the SVG is not the code of the invite's link", token)
		}
		picture := f.send(links.InviteRoute(invite.Token)+"/qr.png", nil).want(200)
		if link, err := testqr.DecodePNG(picture.Body.Bytes()); err != nil || link != "https://example.org/join"+links.InviteRoute(invite.Token) {
			t.Errorf("%q: the code reads %q, %v", token, link, err)
		}
	}
}

func TestTheCodePageForgivesWhatPeopleType(t *testing.T) {
	f := start(t)
	f.invite(func(d *tokens.Draft) { d.Token = "abcdWXYZ" })
	f.send("/", nil).want(200, `name="token"`)
	for _, typed := range []string{"abcdWXYZ", " ABCD wxyz\n", "https://example.org/join/i/abcdWXYZ?lang=de", "EXAMPLE.ORG/JOIN/I/ABCDWXYZ", "xmpp:example.org?register;preauth=abcdWXYZ"} {
		if to := f.send("/", url.Values{"token": {typed}}).want(303).Header().Get("Location"); to != "/join/i/abcdWXYZ" {
			t.Errorf("%q leads to %q", typed, to)
		}
	}
	f.send("/", url.Values{"token": {`"><b>`}}).want(404, `value="&#34;&gt;&lt;b&gt;"`, `aria-invalid="true"`, "No invite has this code")
	f.send("/", url.Values{"token": {" "}}).want(400, "Enter the code")
}

func TestWhatSticksToALinkIsForgiven(t *testing.T) {
	f := start(t)
	invite := f.invite(uses(5))
	for _, stuck := range []string{".", ",", ")", "!", ").", "%20"} {
		f.send("/i/"+invite.Token+stuck, nil).want(200, `action="/join/i/`+invite.Token+`"`)
	}
	dashed := invite.Token[:4] + "-" + invite.Token[4:8] + "-" + invite.Token[8:] + "."
	if to := f.send("/", url.Values{"token": {dashed}}).next(); to != "/i/"+invite.Token {
		t.Errorf("%q leads to %q", dashed, to)
	}
	form := f.open(invite).filled("ann")
	for range 2 {
		f.send("/i/"+invite.Token+".", form).want(200, "@ann:example.org")
	}
	f.wantCounts(invite, 1, 1, 1)
}

func TestGuessingIsLimitedButAPosterIsNot(t *testing.T) {
	f := start(t)
	invite := f.invite()
	for range 200 {
		f.open(invite).want(200)
	}
	for n := 0; f.send("/i/wrong"+strconv.Itoa(n), nil).Code == 404; n++ {
		if n == 1000 {
			t.Fatal("guesses are not limited")
		}
	}
	f.send("/", url.Values{"token": {invite.Token}}).want(429, `value="`+invite.Token, "Wait a minute")
	f.send(element, url.Values{"token": {invite.Token}, "username": {"ann"}}).want(429, "Wait a minute", `value="ann"`)
	if f.open(invite).want(429, "Too many attempts", `href="/join/i/`+invite.Token+`">Try again`).Header().Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
}

func TestADatabaseThatIsDownIsNotAnInvalidInvite(t *testing.T) {
	f := start(t)
	invite := f.invite()
	form := f.open(invite).filled("ann")
	f.must(f.db.Close())
	f.open(invite).want(503, "on our side")
	f.post(invite, form).want(503, "on our side")
	f.send("/", url.Values{"token": {invite.Token}}).want(503)
}

func TestTheBuiltinDirectoryIsNamed(t *testing.T) {
	f := start(t)
	f.xmpp.description.Builtin = true
	f.open(f.invite(only(tokens.Matrix))).lacks("built-in directory")
	invite := f.invite()
	f.post(invite, f.open(invite).want(200, "built-in directory").filled("ann")).want(200, "built-in directory")
}

func TestTheFullestPageIsUnder30KBUncompressedInEveryLanguage(t *testing.T) {
	f := start(t, withTerms)
	f.matrix.description.Builtin = true
	invite := f.invite(func(d *tokens.Draft) {
		d.Services, d.Welcome = append(d.Services, tokens.FASP), strings.Repeat("棋", 1000) // the longest allowed
	})
	for _, language := range locale.Languages() {
		for _, device := range []string{android, linux} {
			a := f.open(invite, agent, device, "Accept-Language", language.Code).want(200, `<html lang="`+language.Code)
			if size := a.Body.Len(); size > 29_000 { // the headers take under 1,000 bytes
				t.Errorf("%s on %s: %d bytes", language.Code, device, size)
			}
		}
	}
}

func TestMessagesThatCodeNamesExist(t *testing.T) {
	english, err := os.ReadFile("../internal/locale/messages/en.toml")
	if err != nil {
		t.Fatal(err)
	}
	sources, _ := fs.Glob(os.DirFS("."), "*.go")
	sources = slices.DeleteFunc(sources, func(name string) bool { return strings.HasSuffix(name, "_test.go") })
	for _, source := range sources {
		text, err := os.ReadFile(source)
		if err != nil {
			t.Fatal(err)
		}
		for _, id := range regexp.MustCompile(`"(apps|code|invite|form|name|password|problem|result|time)\.(\w+)"`).FindAllStringSubmatch(string(text), -1) {
			if !regexp.MustCompile(`(?m)^\[` + id[1] + `\]\n(.+\n)*` + id[2] + ` =`).Match(english) {
				t.Errorf("%s uses the message %s, which English lacks", source, id[0])
			}
		}
	}
}
