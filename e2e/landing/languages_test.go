package landing_test

import (
	"testing"
	"time"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/tokens"
)

func TestEveryLanguageFitsASmallPhone(t *testing.T) {
	browser, u := harness.StartBrowser(t), startClub(t)
	tab := browser.Tab(t, harness.SmallPhone())
	for _, language := range locale.Languages() {
		// fits wants the elements inside the window's width, and their words inside them.
		fits := func(page, selector string) {
			t.Helper()
			tab.Screenshot(page + "-" + language.Code)
			if over := harness.Eval[[]string](tab, `[...document.querySelectorAll("`+selector+`")].filter(e => (r =>
				r.left < 0 || r.right > 320 || e.scrollWidth > e.clientWidth + 1)(e.getBoundingClientRect())).map(e => e.textContent)`); len(over) > 0 {
				t.Errorf("%s, %s: no room for %q", language.Code, page, over)
			}
		}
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
