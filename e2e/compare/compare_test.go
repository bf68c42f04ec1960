// Package compare_test runs what docs/comparison.md says of the invites that are
// built into Synapse, Prosody and ejabberd. When a newer server fails one of these
// tests, that page and the README's table are out of date.
package compare_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/internal/testkit/testqr"
)

const password, newPassword = "Otter-lantern-7-biscuit", "Walrus-teapot-9-meadow"

func TestBuiltInInvites(t *testing.T) {
	if !harness.Latest() {
		t.Skip("make test-latest runs this")
	}
	browser := harness.StartBrowser(t)
	t.Run("Synapse", func(t *testing.T) { compareSynapse(t, browser) })
	t.Run("Prosody", func(t *testing.T) { compareProsody(t, browser) })
	t.Run("ejabberd", func(t *testing.T) { compareEjabberd(t, browser) })
}

// errRefused is a server's no to a sign-up. Any other error is a fault of the test.
var errRefused = errors.New("refused")

// signUp is a sign-up from an app. It calls beforeLast, which may wait, ahead of
// the request that could spend the use.
type signUp func(token, name string, beforeLast func()) error

func newName() string { return "u" + strings.ToLower(random.Text(12)) }

func admitted(t *testing.T, results ...error) (count int) {
	t.Helper()
	for _, err := range results {
		if err == nil {
			count++
		} else if !errors.Is(err, errRefused) {
			t.Fatal(err)
		}
	}
	return count
}

// wantAdmitted has one person after another sign up, each with one of the tokens.
func (s signUp) wantAdmitted(t *testing.T, want int, tokens ...string) {
	t.Helper()
	var results []error
	for _, token := range tokens {
		results = append(results, s(token, newName(), func() {}))
	}
	if got := admitted(t, results...); got != want {
		t.Errorf("%d of %d people got in, want %d: %v", got, len(tokens), want, results)
	}
}

// racers is how many people race for one use.
const racers = 8

// race has the racers send their last requests together, and returns how many got in.
func (s signUp) race(t *testing.T, token string) int {
	t.Helper()
	var ready, done sync.WaitGroup
	ready.Add(racers)
	results := make([]error, racers)
	for n := range racers {
		done.Go(func() {
			arrive := sync.OnceFunc(ready.Done)
			defer arrive()
			results[n] = s(token, newName(), func() { arrive(); ready.Wait() })
		})
	}
	done.Wait()
	return admitted(t, results...)
}

// races is how often a race is run that timing decides.
const races = 10

func (s signUp) wantOneWinner(t *testing.T, invite func(*testing.T) string) {
	t.Helper()
	for range races {
		if got := s.race(t, invite(t)); got != 1 {
			t.Fatalf("%d of %d people got in on one use", got, racers)
		}
	}
}

// awaitRefusal waits for a token to expire. It must be one that try does not spend.
func awaitRefusal(t *testing.T, try func() error) {
	t.Helper()
	harness.Await(t, func() error {
		if err := try(); !errors.Is(err, errRefused) {
			return errors.Join(errors.New("the token has not been refused"), err)
		}
		return nil
	})
}

// wantQRCode opens a page, and scans the code in it. The code is first taken out
// of any dialog that hides it.
func wantQRCode(t *testing.T, tab *harness.Tab, link, selector string) {
	t.Helper()
	tab.Open(link)
	harness.Eval[string](tab, fmt.Sprintf(`{
		const code = document.querySelector(%q)
		document.body.replaceChildren(code)
		code.className = "scanned"
		code.style.cssText = "display: block; box-sizing: content-box; width: 400px; height: 400px; padding: 40px; background: white"
	}`, selector))
	harness.Await(t, func() error { // the picture may still be loading
		scanned, err := testqr.DecodePNG(harness.Act(tab, chromedp.Screenshot(chromedp.CSS(".scanned"))))
		if err == nil && scanned != link {
			t.Errorf("the QR code reads %q, want %s", scanned, link)
		}
		return err
	})
}

// submit sends a form with a username and a password.
func submit(tab *harness.Tab, nameField, name string) {
	tab.Fill(nameField, name)
	tab.Fill("[name=password]", password)
	tab.Follow("form[method=post] [type=submit]")
}
