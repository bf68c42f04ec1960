package sqlstore_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usher-invites/usher/tokens"
)

// twoCalls is a server that makes an account first, and sets its password second.
type twoCalls struct {
	// passwords has an entry for each account, and own those that Create made.
	passwords map[string]string
	own       map[string]bool
	// at runs at a point of [points], and its error is the call's.
	at       map[string]func() error
	finishes int
	asked    tokens.Unfinished
}

func points() []string {
	return []string{"before Create", "after Create", "before Finish", "after Finish"}
}

func newTwoCalls() *twoCalls {
	return &twoCalls{passwords: map[string]string{}, own: map[string]bool{}, at: map[string]func() error{}}
}

// pass runs what is set for a point, once.
func (s *twoCalls) pass(point string) error {
	do := s.at[point]
	if delete(s.at, point); do == nil {
		return nil
	}
	return do()
}

func (s *twoCalls) fail(point string, err error) { s.at[point] = func() error { return err } }

func (s *twoCalls) Exists(_ context.Context, name string) (bool, error) {
	_, exists := s.passwords[name]
	return exists, s.pass("Exists")
}

func (s *twoCalls) Create(_ context.Context, name, _ string) error {
	if err := s.pass("before Create"); err != nil {
		return err
	}
	s.passwords[name], s.own[name] = "", true
	return s.pass("after Create")
}

func (s *twoCalls) Owns(_ context.Context, account tokens.Unfinished) (bool, error) {
	s.asked = account
	return s.own[account.Name], s.pass("Owns")
}

func (s *twoCalls) Finish(_ context.Context, account tokens.Unfinished, password string) error {
	if err := s.pass("before Finish"); err != nil {
		return err
	}
	s.passwords[account.Name] = password
	s.finishes++
	return s.pass("after Finish")
}

func (w *world) signUp(s *twoCalls, ticket tokens.Ticket, password string) error {
	return errOf(w.Redeem(w.ctx, ticket, tokens.Intent{Service: tokens.Matrix, Name: "ann", Password: password}, s))
}

func (w *world) settleOn(s *twoCalls) error { return errOf(w.Settle(w.ctx, tokens.Matrix, s)) }

func (w *world) wantPassword(s *twoCalls, want string, kept int) {
	w.Helper()
	var stored int
	w.want(w.db.Read(w.ctx).Row(`SELECT count(sealed_password) FROM redemptions`).Scan(&stored), nil)
	if got := s.passwords["ann"]; got != want || stored != kept {
		w.Fatalf("the password is %q with %d kept, want %q with %d", got, stored, want, kept)
	}
}

// interrupted loses an answer at a point, or kills the process there, and then
// leaves the account to a retry or to Settle.
func interrupted(point string, kill, retry bool) func(*world) {
	return func(w *world) {
		s, invite, first := newTwoCalls(), w.invite(1), w.node(w.clock)
		ticket := w.ticket(invite)
		s.at[point] = func() error {
			if kill {
				w.want(first.db.Close(), nil)
			}
			return errLost
		}
		w.want(first.signUp(s, ticket, "first"), tokens.ErrOutcomeUnknown)
		w.wantCounts(invite, 1, 0)
		w.clock.Advance(3 * time.Minute)
		want := "first"
		if retry {
			want = "second"
			w.want(w.signUp(s, ticket, want), nil)
		}
		if w.want(w.settleOn(s), nil); !retry && point == "before Create" {
			w.wantCounts(invite, 0, 0)
			w.wantPassword(s, "", 0)
			return
		}
		w.wantCounts(invite, 0, 1)
		w.want(w.signUp(s, ticket, "third"), tokens.ErrAlreadyRedeemed)
		w.wantPassword(s, want, 0)
	}
}

func finishRules() (rules []rule) {
	for _, point := range points() {
		for _, how := range [][2]bool{{false, false}, {false, true}, {true, false}, {true, true}} {
			rules = append(rules, rule{fmt.Sprintf("two calls: stopped %s, kill %t, retry %t", point, how[0], how[1]), interrupted(point, how[0], how[1])})
		}
	}
	return append(append(rules, ownerRules()...), readyRules()...)
}

func ownerRules() []rule {
	return []rule{
		{"an account that somebody else made meanwhile keeps its password", func(w *world) {
			for _, retry := range []bool{false, true} {
				s, invite := newTwoCalls(), w.invite(1)
				ticket := w.ticket(invite)
				s.fail("before Create", errLost)
				w.want(w.signUp(s, ticket, "mine"), tokens.ErrOutcomeUnknown)
				if s.passwords["ann"] = "theirs"; retry {
					w.want(w.signUp(s, ticket, "mine"), tokens.ErrNameTaken)
				}
				w.want(w.settleOn(s), nil)
				w.wantCounts(invite, 0, 0)
				w.wantPassword(s, "theirs", 0)
			}
		}},
		{"an account of doubtful origin is left to the admin", func(w *world) {
			s, invite, doubt := newTwoCalls(), w.invite(1), errors.New("cannot tell")
			ticket, sent := w.ticket(invite), w.clock.Now()
			s.fail("after Create", errLost)
			w.want(w.signUp(s, ticket, "mine"), tokens.ErrOutcomeUnknown)
			w.clock.Advance(time.Minute)
			s.fail("Owns", doubt)
			w.want(w.signUp(s, ticket, "mine"), tokens.ErrOutcomeUnknown)
			s.fail("Owns", doubt)
			w.want(w.settleOn(s), doubt)
			if w.wantPassword(s, "", 1); s.asked.Confirmed || !s.asked.MadeBy.Equal(sent) {
				w.Fatalf("the server was asked about %+v", s.asked)
			}
			w.want(errOf(w.Resolve(w.ctx, s.asked.ID, true)), nil)
			w.want(w.settleOn(s), nil)
			w.wantPassword(s, "", 0)
		}},
		{"an account that was replaced keeps its password, and the use stays taken", func(w *world) {
			s, invite := newTwoCalls(), w.invite(1)
			s.fail("after Finish", errLost)
			w.want(w.signUp(s, w.ticket(invite), "mine"), tokens.ErrOutcomeUnknown)
			if s.passwords["ann"], s.own["ann"] = "theirs", false; w.settleOn(s) == nil {
				w.Fatal("the admin is not told")
			}
			w.wantCounts(invite, 1, 0)
			w.wantPassword(s, "theirs", 1)
		}},
		{"an account that was left to the caller of Begin keeps its password and its use", func(w *world) {
			for _, own := range []bool{false, true} {
				s, invite := newTwoCalls(), w.invite(1)
				ticket := w.ticket(invite)
				begun, err := w.Begin(w.ctx, ticket, tokens.Intent{Service: tokens.Matrix, Name: "ann"})
				w.want(err, nil)
				s.passwords["ann"], s.own["ann"] = "the caller's", own
				w.want(w.signUp(s, ticket, "mine"), tokens.ErrOutcomeUnknown)
				w.wantCounts(invite, 1, 0)
				w.wantPassword(s, "the caller's", 0)
				w.want(errOf(w.Resolve(w.ctx, begun.ID, false)), nil)
			}
		}},
		{"two calls are not begun on a name that may be taken", func(w *world) {
			s, invite := newTwoCalls(), w.invite(1)
			s.fail("Exists", errLost)
			w.want(w.signUp(s, w.ticket(invite), "mine"), errLost)
			if w.wantCounts(invite, 0, 0); len(s.passwords) > 0 {
				w.Fatal("the account was made")
			}
		}},
	}
}

func readyRules() []rule {
	return []rule{
		{"an account is not called ready while Settle could set its password again", func(w *world) {
			s, invite, first := newTwoCalls(), w.invite(1), w.node(w.clock)
			s.at["after Finish"] = first.db.Close
			w.want(first.signUp(s, w.ticket(invite), "mine"), tokens.ErrOutcomeUnknown)
		}},
		{"a process that stalled between the calls sets no password", func(w *world) {
			s, invite := newTwoCalls(), w.invite(1)
			ticket := w.ticket(invite)
			s.at["after Create"] = func() error {
				w.clock.Advance(time.Minute)
				return w.signUp(s, ticket, "second")
			}
			w.want(w.signUp(s, ticket, "first"), tokens.ErrOutcomeUnknown)
			w.wantCounts(invite, 0, 1)
			w.wantPassword(s, "second", 0)
		}},
		{"Settle gives way to a retry that finished while it looked", func(w *world) {
			s, invite := newTwoCalls(), w.invite(1)
			ticket := w.ticket(invite)
			s.fail("before Finish", errLost)
			w.want(w.signUp(s, ticket, "first"), tokens.ErrOutcomeUnknown)
			s.at["Owns"] = func() error { return w.signUp(s, ticket, "second") }
			w.want(w.settleOn(s), nil)
			w.wantPassword(s, "second", 0)
		}},
		{"nobody else finishes or settles while Settle does", func(w *world) {
			s, invite := newTwoCalls(), w.invite(1)
			s.fail("before Finish", errLost)
			w.want(w.signUp(s, w.ticket(invite), "mine"), tokens.ErrOutcomeUnknown)
			s.at["before Finish"] = func() error {
				w.want(errOf(w.Resolve(w.ctx, s.asked.ID, false)), tokens.ErrInProgress)
				return w.settleOn(s)
			}
			if w.want(w.settleOn(s), nil); s.finishes != 1 {
				w.Fatalf("the password was set %d times", s.finishes)
			}
		}},
		{"a refused password is forgotten, and another finishes the account", func(w *world) {
			s, invite := newTwoCalls(), w.invite(1)
			ticket := w.ticket(invite)
			s.fail("before Finish", tokens.ErrPasswordRefused)
			err := w.signUp(s, ticket, "weak")
			w.want(err, tokens.ErrOutcomeUnknown)
			if w.want(err, tokens.ErrPasswordRefused); w.settleOn(s) == nil {
				w.Fatal("the admin is not told")
			}
			w.wantCounts(invite, 1, 0)
			w.wantPassword(s, "", 0)
			w.want(cmp.Or(w.signUp(s, ticket, "strong"), w.settleOn(s)), nil)
			w.wantPassword(s, "strong", 0)
		}},
		{"an account that is removed again frees its use", func(w *world) {
			s, invite := newTwoCalls(), w.invite(1)
			s.fail("before Finish", tokens.ErrRefused)
			w.want(w.signUp(s, w.ticket(invite), "weak"), tokens.ErrRefused)
			w.wantCounts(invite, 0, 0)
		}},
	}
}
