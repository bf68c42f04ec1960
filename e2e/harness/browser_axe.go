package harness

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/chromedp/chromedp"

	"github.com/usher-invites/usher/internal/testkit/testproc"
)

// axeRun applies every rule of WCAG 2.2 A and AA, and axe-core's best practices.
// Preloading is off because it fetches stylesheets against the page's policy.
const axeRun = `axe.run({
	preload: false, resultTypes: ["violations"],
	runOnly: ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa", "best-practice"],
}).then(r => r.violations.flatMap(v => v.nodes.map(n => v.id + " at " + n.target + ": " + n.failureSummary)))`

// Violations returns what axe-core finds wrong with the page, and whether it is
// wider than the window (WCAG 1.4.10). The tab must have JavaScript on.
func (t *Tab) Violations() []string {
	t.tb.Helper()
	if t.device.NoScript {
		t.tb.Fatal("axe-core needs a tab with JavaScript")
	}
	if !Eval[bool](t, `typeof axe != "undefined"`) {
		source, err := os.ReadFile(filepath.Join(Root(), ".tools", "axe.min.js"))
		if err != nil {
			testproc.Missing(t.tb, fmt.Errorf("axe-core is not installed (make test fetches it): %w", err))
		}
		Eval[chromedp.Void](t, string(source))
	}
	found := Eval[[]string](t, axeRun)
	if excess := Eval[int](t, "document.documentElement.scrollWidth - document.documentElement.clientWidth"); excess > 0 {
		found = append(found, fmt.Sprintf("the page is %d px wider than the window", excess))
	}
	// Chromium's pictures of short right-to-left pages are shifted, so they cannot show this.
	if Eval[bool](t, "(r => r.left < 0 || r.right > innerWidth + 1)(document.body.getBoundingClientRect())") {
		found = append(found, "the page lies partly beside the window")
	}
	return found
}

// Audit fails the test on any of the page's Violations, in light and in dark. If
// SCREENSHOTS names a folder, it saves NAME-light.png and NAME-dark.png there.
func (t *Tab) Audit(name string) {
	t.tb.Helper()
	defer t.Emulate(t.device)
	for _, scheme := range []string{"light", "dark"} {
		device := t.device
		device.Dark = scheme == "dark"
		t.Emulate(device)
		if os.Getenv("SCREENSHOTS") != "" {
			t.Screenshot(name + "-" + scheme)
		}
		for _, violation := range t.Violations() {
			t.tb.Errorf("%s, %s: %s", name, scheme, violation)
		}
	}
}
