package sqlstore_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/usher-invites/usher/tokens"
)

// model is one invite, kept in the plainest way that the rules allow.
type model struct {
	limit     int
	expires   time.Time
	revoked   bool
	completed int
	signUps   []*modelSignUp
}

type modelSignUp struct {
	ticket    tokens.Ticket
	name      string
	checked   time.Time
	heldUntil time.Time
	lostAt    time.Time // set while the outcome is unknown
	done      bool
}

func (m *model) taken(now time.Time) (held, lost int) {
	for _, s := range m.signUps {
		if !s.lostAt.IsZero() {
			lost++
		} else if s.heldUntil.After(now) {
			held++
		}
	}
	return held, lost
}

func (m *model) state(now time.Time) (tokens.State, error) {
	switch held, lost := m.taken(now); {
	case m.revoked:
		return tokens.Revoked, tokens.ErrRevoked
	case m.completed+held+lost >= m.limit:
		return tokens.UsedUp, tokens.ErrUsedUp
	case !now.Before(m.expires):
		return tokens.Expired, tokens.ErrExpired
	}
	return tokens.Active, nil
}

// admit says whether a sign-up that has not yet tried may hold a use.
func (m *model) admit(s *modelSignUp, now time.Time) error {
	switch held, lost := m.taken(now); {
	case m.revoked:
		return tokens.ErrRevoked
	case now.Sub(s.checked) > 30*time.Minute:
		return tokens.ErrTooLate
	case !s.heldUntil.After(now) && m.completed+held+lost >= m.limit:
		return tokens.ErrUsedUp
	}
	return nil
}

// trial runs the same operations on a ledger and on the model.
type trial struct {
	*world
	model
	random *rand.Rand
	invite tokens.Invite
}

func testModel(w *world) {
	outcomes := map[tokens.State]int{}
	for seed := range uint64(20) {
		w.Logf("seed %d", seed)
		t := &trial{world: w, random: rand.New(rand.NewPCG(seed, 0))}
		t.limit, t.expires = 1+t.random.IntN(4), w.clock.Now().Add(time.Hour)
		t.invite, w.server = w.invite(t.limit, w.lasting(time.Hour)), newServer()
		steps := []func(){t.check, t.check, t.check, t.hold, t.hold, t.release, t.redeem, t.redeem, t.redeem, t.wait, t.wait, t.settle, t.administer}
		for range 50 {
			steps[t.random.IntN(len(steps))]()
			outcomes[t.compare()]++
		}
		w.clock.Advance(time.Hour)
		t.settle()
		if t.compare(); len(w.server.accounts) != t.completed {
			w.Fatalf("once settled, the ledger has %d sign-ups and the server %d", t.completed, len(w.server.accounts))
		}
	}
	if len(outcomes) != 4 {
		w.Fatalf("the seeds reached only these states: %v", outcomes)
	}
}

func (t *trial) compare() tokens.State {
	now := t.clock.Now()
	held, lost := t.taken(now)
	t.wantCounts(t.invite, held+lost, t.completed)
	state, _ := t.state(now)
	if listed := t.list(tokens.Filter{State: state, Limit: 1}); len(listed) != 1 || listed[0].ID != t.invite.ID || listed[0].State != state {
		t.Fatalf("the newest %s invite is %+v", state, listed)
	}
	return state
}

// fresh picks a sign-up that has no account and no unknown outcome.
func (t *trial) fresh() *modelSignUp {
	open := slices.DeleteFunc(slices.Clone(t.signUps), func(s *modelSignUp) bool { return s.done || !s.lostAt.IsZero() })
	if len(open) == 0 {
		return nil
	}
	return open[t.random.IntN(len(open))]
}

func (t *trial) check() {
	_, want := t.state(t.clock.Now())
	claim := tokens.Claim{Token: t.invite.Token}
	if valid, err := t.Valid(t.ctx, claim); valid != (want == nil) || err != nil {
		t.Fatalf("Valid is %v, %v, where a check should give %v", valid, err, want)
	}
	_, ticket, err := t.Check(t.ctx, claim)
	if t.want(err, want); err == nil {
		t.signUps = append(t.signUps, &modelSignUp{ticket: ticket, name: fmt.Sprint("user", len(t.signUps)), checked: t.clock.Now()})
	}
}

func (t *trial) hold() {
	if s := t.fresh(); s != nil {
		want := t.admit(s, t.clock.Now())
		if t.want(t.Hold(t.ctx, s.ticket), want); want == nil {
			s.heldUntil = t.clock.Now().Add(5 * time.Minute)
		}
	}
}

func (t *trial) release() {
	if s := t.fresh(); s != nil {
		t.want(t.Release(t.ctx, s.ticket), nil)
		s.heldUntil = time.Time{}
	}
}

func (t *trial) redeem() {
	s, now := t.fresh(), t.clock.Now()
	if s == nil {
		return
	}
	t.server.fault = []error{nil, tokens.ErrRefused, errLost}[t.random.IntN(3)]
	t.server.makesAnyway = errors.Is(t.server.fault, errLost) && t.random.IntN(2) == 0
	before := len(t.server.accounts)
	err, want := t.world.redeem(s.ticket, s.name), t.admit(s, now)
	if after := len(t.server.accounts); after > before && after > t.limit {
		t.Fatalf("an invite for %d made account number %d", t.limit, after)
	}
	if _, lost := t.taken(now); want == nil && t.completed+lost >= t.limit {
		want = tokens.ErrUsedUp
	}
	if want == nil {
		s.heldUntil, want = time.Time{}, t.server.fault
	}
	if errors.Is(want, errLost) {
		s.lostAt, want = now, tokens.ErrOutcomeUnknown
	}
	if t.want(err, want); want == nil {
		s.done = true
		t.completed++
	}
}

func (t *trial) wait() { t.clock.Advance(time.Duration(1+t.random.IntN(16)) * time.Minute) }

func (t *trial) settle() {
	t.want(t.world.settle(), nil)
	for _, s := range t.signUps {
		switch {
		case s.lostAt.IsZero():
		case t.server.accounts[s.name]:
			s.lostAt, s.done = time.Time{}, true
			t.completed++
		case t.clock.Now().Sub(s.lostAt) >= 150*time.Second:
			s.lostAt = time.Time{}
		}
	}
}

func (t *trial) administer() {
	switch choice := t.random.IntN(4); {
	case t.revoked:
		t.want(errOf(t.Restore(t.ctx, t.invite.ID)), nil)
		t.revoked = false
	case choice == 0:
		t.want(errOf(t.Revoke(t.ctx, t.invite.ID)), nil)
		t.revoked = true
	case choice == 1:
		t.want(errOf(t.ReleaseHolds(t.ctx, t.invite.ID)), nil)
		for _, s := range t.signUps {
			s.heldUntil = time.Time{}
		}
	default:
		t.limit = t.random.IntN(6)
		t.want(errOf(t.Edit(t.ctx, t.invite.ID, func(d *tokens.Draft) { d.UsesAllowed = new(t.limit) })), nil)
	}
}
