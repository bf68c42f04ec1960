package landing_test

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/tokens"
)

func unfold(tab *harness.Tab) {
	harness.Eval[chromedp.Void](tab, `document.querySelectorAll(".fold").forEach(fold => fold.open = true);
		new Promise(r => requestAnimationFrame(() => requestAnimationFrame(() => r())))`)
}

// audit checks the states that need real servers, in English and in Arabic. It
// relies on bea having an account.
func (c *club) audit(t *testing.T) {
	for language, device := range map[string]harness.Device{"en": harness.Phone(), "ar": speaking(harness.SmallPhone(), "ar")} {
		tab := c.browser.Tab(t, device)
		tab.Open(c.invite(t, func(d *tokens.Draft) { d.Services, d.Rooms = []tokens.Service{tokens.XMPP}, nil }))
		tab.Audit("xmpp-" + language)

		card := c.invite(t)
		tab.Open(card)
		tab.Audit("form-" + language)
		tab.Fill("#username", "bea")
		tab.Fill("#password", "password1")
		tab.AwaitText("#suggestion", "bea2")
		harness.Await(t, func() error { return has(tab, ".caution") })
		tab.Audit("taken-" + language)

		tab.Click("#suggestion")
		if name := harness.Eval[string](tab, `document.querySelector("#username").value`); name != "bea2" {
			t.Errorf("the suggestion filled in %q", name)
		}
		tab.Fill("#username", "rosa."+language)
		tab.Follow(submit) // the warning has been seen, and does not stop the form
		harness.Must(t, has(tab, ".steps .waiting"))
		tab.Audit("result-" + language)
		unfold(tab)
		tab.Audit("result-unfolded-" + language)

		result := harness.Eval[string](tab, "location.href")
		tab.Open(card)
		tab.Audit("spent-" + language)
		tab.Follow(".primary")
		tab.Audit("help-" + language)
		tab.Emulate(speaking(harness.Desktop(), language))
		tab.Open(result)
		tab.Audit("result-desktop-" + language)
	}
}

func has(tab *harness.Tab, selector string) error {
	if !harness.Eval[bool](tab, fmt.Sprintf("!!document.querySelector(%q)", selector)) {
		return fmt.Errorf("the page has no %s:\n%s", selector, tab.Text("main"))
	}
	return nil
}
