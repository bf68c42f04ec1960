package sqlstore_test

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/tokens"
)

const generated = "4kq2v8xw3m9pz7abcdef"

func ledgerWith(t *testing.T, clock *testclock.Clock, issued ...string) *tokens.Ledger {
	t.Helper()
	ledger := newLedger(t, tokens.Options{Now: clock.Now})
	for _, token := range issued {
		if _, err := ledger.Create(t.Context(), tokens.Draft{Token: token, Services: []tokens.Service{tokens.App}}); err != nil {
			t.Fatal(err)
		}
	}
	return ledger
}

func TestATokenIsTriedExactlyAndThenForgiven(t *testing.T) {
	ledger := ledgerWith(t, testclock.New(), generated, "a", "a.", "b-", "spring-fair", "1234", ".", "-")
	for text, want := range map[string]string{
		"a": "a", "a.": "a.", "a.)": "a.", "(a).": "a", "a.=.": "a.", "a...": "a", "a_": "a", "b-.": "b-", ".": ".", "-": "-", "spring-fair.": "spring-fair",
		"“" + generated + "”。": generated, generated + "…": generated, "\u2068" + generated + "\u2069\n": generated,
		"4kq2-v8xw-3m9p-z7ab-cdef.": generated, "4kq2 – v8xw – 3m9p – z7ab – cdef": generated, "１２３４": "1234",
		generated + "x": "", generated + "é": "", generated + ".a": "", "a,b": "", "...": "", "a" + strings.Repeat(".", 600): "",
	} {
		for _, claim := range []tokens.Claim{{Token: text, Pasted: true}, {Token: strings.ToUpper(text), Typed: true}} {
			if got, _, err := ledger.Check(t.Context(), claim); got.Token != want || (err == nil) == (want == "") {
				t.Errorf("%+v opened %q (%v), want %q", claim, got.Token, err, want)
			}
		}
	}
	for claim, want := range map[tokens.Claim]bool{
		{Token: generated + "."}: false, {Token: "A", Pasted: true}: false, {Token: "12-34", Typed: true}: true,
	} {
		if got, err := ledger.Valid(t.Context(), claim); got != want || err != nil {
			t.Errorf("%+v is %t (%v)", claim, got, err)
		}
	}
}

func TestAClassCanOpenOneBadLink(t *testing.T) {
	ledger, school := ledgerWith(t, testclock.New(), generated), netip.MustParseAddr("192.0.2.1")
	var class sync.WaitGroup
	for n := range 200 {
		class.Go(func() {
			claim := tokens.Claim{Token: "misprinted" + []string{"", ".", ")"}[n%3], From: school, Pasted: true}
			if _, _, err := ledger.Check(t.Context(), claim); !errors.Is(err, tokens.ErrNotFound) {
				t.Errorf("the bad link: %v", err)
			}
			claim.Token = generated + "."
			if _, _, err := ledger.Check(t.Context(), claim); err != nil {
				t.Errorf("the right link: %v", err)
			}
		})
	}
	class.Wait()
}

func TestForgivingGivesAGuesserNoMoreTries(t *testing.T) {
	for shape, readings := range map[string]int{"g%d": 1, "g%d.": 2, "g-%d-.": 4} {
		clock := testclock.New()
		ledger, tried := ledgerWith(t, clock), 0
		// Each second the guesser goes through its list from the start, until it is stopped.
		for range 100 {
			for n := 0; ; n++ {
				_, _, err := ledger.Check(t.Context(), tokens.Claim{Token: fmt.Sprintf(shape, n), From: netip.MustParseAddr("192.0.2.1"), Typed: true})
				if !errors.Is(err, tokens.ErrNotFound) {
					break
				}
				tried = max(tried, (n+1)*readings)
			}
			clock.Advance(time.Second)
		}
		// The limit allows 20 and then 9, and the last guess may overdraw it.
		if tried < 29 || tried >= 29+readings {
			t.Errorf("guesses such as %q tried %d tokens", shape, tried)
		}
	}
}
