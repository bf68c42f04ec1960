package harness

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// Tab is one visitor's window. Its methods take CSS selectors, and end the test on an error.
type Tab struct {
	// Context is for calling chromedp directly.
	Context context.Context
	tb      testing.TB
	device  Device

	mu      sync.Mutex
	faults  []string
	traffic Traffic
}

// Traffic is what a tab has asked of the network.
type Traffic struct {
	URLs, Referers []string
	// Bytes counts what was received, headers included.
	Bytes int
}

// Act runs an action in a tab and returns its result.
func Act[T any](t *Tab, action chromedp.Action[T]) T {
	t.tb.Helper()
	ctx, cancel := context.WithTimeout(t.Context, Timeout)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	Must(t.tb, err)
	return result
}

// Eval returns the value of a JavaScript expression, or of its promise. It works
// with the page's own scripts off, too.
func Eval[T any](t *Tab, expression string) T {
	t.tb.Helper()
	return Act(t, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// Do runs actions in turn.
func (t *Tab) Do(steps ...chromedp.Action[chromedp.Void]) {
	t.tb.Helper()
	Act(t, chromedp.Steps(steps...))
}

// Load runs actions that lead to a new page, waits for it, and returns its status.
func (t *Tab) Load(steps ...chromedp.Action[chromedp.Void]) int {
	t.tb.Helper()
	ctx, cancel := context.WithTimeout(t.Context, Timeout)
	defer cancel()
	response, err := chromedp.RunResponse(ctx, steps...)
	Must(t.tb, err)
	return int(response.Status)
}

// Open goes to a URL and returns the status.
func (t *Tab) Open(url string) int {
	t.tb.Helper()
	return t.Load(chromedp.Navigate(url))
}

// Follow clicks a link or a submit button, and returns the new page's status.
func (t *Tab) Follow(selector string) int {
	t.tb.Helper()
	return t.Load(chromedp.Click(chromedp.CSS(selector)))
}

// Click clicks something that stays on the page.
func (t *Tab) Click(selector string) {
	t.tb.Helper()
	t.Do(chromedp.Click(chromedp.CSS(selector)))
}

// Fill empties a field and types text into it.
func (t *Tab) Fill(selector, text string) {
	t.tb.Helper()
	Eval[chromedp.Void](t, fmt.Sprintf("document.querySelector(%q).value = ''", selector))
	t.Do(chromedp.SendKeys(chromedp.CSS(selector), text))
}

// Text returns the visible text of the first match.
func (t *Tab) Text(selector string) string {
	t.tb.Helper()
	return Eval[string](t, fmt.Sprintf("document.querySelector(%q).innerText", selector))
}

// Expect fails the test unless the page, as it is now, shows each text.
func (t *Tab) Expect(texts ...string) {
	t.tb.Helper()
	shown := t.Text("body")
	for _, text := range texts {
		if !strings.Contains(shown, text) {
			t.tb.Fatalf("the page does not show %q:\n%s", text, shown)
		}
	}
}

// AwaitText waits until the first match shows text.
func (t *Tab) AwaitText(selector, text string) {
	t.tb.Helper()
	Await(t.tb, func() error {
		if shown := t.Text(selector); !strings.Contains(shown, text) {
			return fmt.Errorf("%s shows %q, not %q", selector, shown, text)
		}
		return nil
	})
}

// Screenshot returns the whole page as a PNG. If SCREENSHOTS names a folder, it
// is saved there too, as NAME.png.
func (t *Tab) Screenshot(name string) []byte {
	t.tb.Helper()
	picture := Act(t, chromedp.FullScreenshot(100))
	if folder := os.Getenv("SCREENSHOTS"); folder != "" {
		Must(t.tb, os.MkdirAll(folder, 0o755))
		Must(t.tb, os.WriteFile(filepath.Join(folder, name+".png"), picture, 0o644))
	}
	return picture
}

// PDF prints the page on the paper that its stylesheet asks for.
func (t *Tab) PDF() []byte {
	t.tb.Helper()
	return Act(t, chromedp.PrintToPDF(chromedp.PDFPreferCSSPageSize()))
}

// Traffic returns what the tab has fetched since it was opened.
func (t *Tab) Traffic() Traffic {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.traffic
}

func (t *Tab) record(event any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch event := event.(type) {
	case *network.EventRequestWillBeSent:
		t.traffic.URLs = append(t.traffic.URLs, event.Request.URL)
		if referer, ok := event.Request.Headers["Referer"].(string); ok {
			t.traffic.Referers = append(t.traffic.Referers, referer)
		}
	case *network.EventLoadingFinished:
		t.traffic.Bytes += int(event.EncodedDataLength)
	case *runtime.EventExceptionThrown:
		if thrown := event.ExceptionDetails.Exception; thrown != nil {
			t.faults = append(t.faults, thrown.Description)
		}
	case *log.EventEntryAdded:
		if strings.Contains(event.Entry.Text, "Content Security Policy") {
			t.faults = append(t.faults, event.Entry.Text)
		}
	}
}

func (t *Tab) reportFaults() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, fault := range t.faults {
		t.tb.Errorf("in the browser: %s", fault)
	}
}

// command makes an action of a DevTools command.
func command[P, R any](name cdp.Command[P, R], parameters P) chromedp.Action[chromedp.Void] {
	return chromedp.Func(func(ctx context.Context, _ *chromedp.Target) error {
		_, err := chromedp.Call(ctx, name, parameters)
		return err
	})
}
