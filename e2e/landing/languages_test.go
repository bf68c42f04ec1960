package landing_test

import (
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/internal/testkit/testsmtp"
	"github.com/usher-invites/usher/tokens"
)

// fitsASmallPhone wants the elements inside the window's width, and their words inside them.
func fitsASmallPhone(t *testing.T, tab *harness.Tab, page, selector string) {
	t.Helper()
	tab.Screenshot(page)
	if over := harness.Eval[[]string](tab, `[...document.querySelectorAll("`+selector+`")].filter(e => (r =>
		r.left < 0 || r.right > 320 || e.scrollWidth > e.clientWidth + 1)(e.getBoundingClientRect())).map(e => e.textContent)`); len(over) > 0 {
		t.Errorf("%s: no room for %q", page, over)
	}
	if width := harness.Eval[int](tab, `document.documentElement.scrollWidth`); width > 320 {
		t.Errorf("%s is %d px wide", page, width)
	}
}

func TestEveryLanguageFitsASmallPhone(t *testing.T) {
	browser, u := harness.StartBrowser(t), startClub(t)
	tab := browser.Tab(t, harness.SmallPhone())
	for _, language := range locale.Languages() {
		fits := func(page, selector string) { fitsASmallPhone(t, tab, page+"-"+language.Code, selector) }
		invite := u.Invite(t, func(d *tokens.Draft) { d.ExpiresAt = time.Now().AddDate(0, 1, 0) })
		tab.Open(u.Links.Invite(invite.Token) + "?lang=" + language.Code)
		fits("language-invite", "h1, h2, button, .top summary")
		tab.Click(".languages summary")
		fits("language-switcher", ".languages a")
		if bottom := harness.Eval[float64](tab, `document.querySelector(".languages ul").getBoundingClientRect().bottom`); bottom > 568 {
			t.Errorf("%s: the switcher ends at %.0f px, below the window", language.Code, bottom)
		}
		tab.Click(".languages summary")
		fill(tab, "anna."+language.Code)
		tab.Follow(submit)
		done, _ := language.Text("result.done")
		tab.Expect(done)
		harness.Eval[bool](tab, `document.querySelector(".fold").open = true`)
		fits("language-result", "h1, h2, .button, button, .top summary")
	}
}

// The languages are those with the longest words, and those with a script or direction of their own.
func TestRequestsMembersPagesAndResetLinksAreTranslated(t *testing.T) {
	browser, smtp := harness.StartBrowser(t), testsmtp.Start(t)
	u := startClub(t, "USHER_SERVICES=matrix,xmpp", "USHER_REQUESTS_ENABLED=true", "USHER_MAIL_URL="+smtp.URL, "USHER_MAIL_FROM=invites@example.org")
	for _, code := range []string{"de", "ru", "ko", "ar"} {
		language, _ := locale.Find(code)
		tab, name := browser.Tab(t, speaking(harness.SmallPhone(), code)), "anna."+code
		shows := func(id string) {
			t.Helper()
			text, err := language.Text(id)
			harness.Must(t, err)
			tab.Expect(text)
			fitsASmallPhone(t, tab, "language-"+id+"-"+code, "h1, h2, .button, button")
		}
		tab.Open(u.URL + "/request")
		shows("request.title")
		tab.Fill("#name", "Anna")
		tab.Fill("#email", name+"@example.net")
		tab.Fill("#reason", "1. e4")
		tab.Follow(".primary")
		shows("request.sent_title")
		u.RunJob(t, "send mail")
		mails := smtp.ReadBy(t, name+"@example.net")
		if len(mails) != 1 {
			t.Fatalf("%s has %d mails", name, len(mails))
		}
		tab.Open(mails[0].Link)
		shows("request.confirm_title")

		tab.Open(u.Links.Invite(u.Invite(t, func(d *tokens.Draft) { d.MayInvite = 3 }).Token))
		fill(tab, name)
		tab.Follow(submit)
		tab.Follow("#friends")
		tab.Fill("#name", "Ben")
		tab.Follow("#invite")
		shows("friends.made")

		link, err := u.App.Resets().Create(t.Context(), name, nil)
		harness.Must(t, err)
		tab.Open(link.URL)
		shows("reset.title")
		tab.Fill("#password", "quiet harbour lamp")
		tab.Follow("[type=submit]")
		shows("reset.done")
	}
}
