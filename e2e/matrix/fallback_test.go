package matrix_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
	"github.com/usher-invites/usher/internal/testkit/testapp"
)

func TestFallbackPagesInABrowser(t *testing.T) {
	u := testapp.Start(t, "USHER_NAME=Chess club", "USHER_TERMS_URL=https://example.org/terms")
	browser := harness.StartBrowser(t)
	arabic := harness.SmallPhone()
	arabic.Language = "ar"
	for name, device := range map[string]harness.Device{"phone": harness.Phone(), "desktop": harness.Desktop(), "arabic": arabic} {
		t.Run(name, func(t *testing.T) {
			client, tab := mt.Begin(t, u.URL, mt.Named(name)), browser.Tab(t, device)
			open := func(stage string) {
				tab.Open(u.URL + mt.V3 + "/auth/" + stage + "/fallback/web?session=" + client.Session)
			}

			open(mt.StageToken)
			tab.Fill("#token", "wrong")
			if status := tab.Follow("form button"); status != http.StatusUnauthorized {
				t.Errorf("a wrong token gave %d", status)
			}
			tab.Audit("matrix-token-" + name)
			tab.Fill("#token", strings.ToUpper(u.Invite(t).Token))
			tab.Follow("form button")
			harness.Eval[bool](tab, `window.onAuthDone = () => { document.querySelector("h1").textContent = "the app was told" }, true`)
			tab.AwaitText("h1", "the app was told")

			open(mt.StageTerms)
			tab.Audit("matrix-terms-" + name)
			tab.Click("input[name=accept]")
			tab.Follow("form button")
			tab.Audit("matrix-done-" + name)
			client.Send(nil, nil).OK(t)
		})
	}
}
