package sqlstore_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/testkit/testclock"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/tokens/sqlstore"
)

// TestConformance holds the ledger to the same rules on both databases.
func TestConformance(t *testing.T) {
	testdb.Each(t, func(t *testing.T, source testdb.Source) {
		for _, group := range [][]rule{inviteRules(), checkRules(), holdRules(), redeemRules(), personRules(), settleRules(), finishRules(), raceRules(), keepingRules()} {
			for _, r := range group {
				t.Run(r.name, func(t *testing.T) { r.test(newWorld(t, source(t))) })
			}
		}
		t.Run("random operations agree with a model", func(t *testing.T) { testModel(newWorld(t, source(t))) })
	})
}

type rule struct {
	name string
	test func(w *world)
}

const testKey = "0123456789abcdef0123456789abcdef"

// world is one node's ledger, with a clock and a chat server.
type world struct {
	*testing.T
	*tokens.Ledger
	ctx    context.Context
	source string
	db     *database.DB
	clock  *testclock.Clock
	server *server
}

func newWorld(t *testing.T, source string) *world {
	first := &world{T: t, ctx: t.Context(), source: source, clock: testclock.New(), server: newServer()}
	return first.node(first.clock)
}

// node opens the same database again, as another process would.
func (w *world) node(clock *testclock.Clock) *world {
	n := *w
	n.clock, n.db = clock, testdb.Open(w.T, w.source)
	var err error
	n.Ledger, err = tokens.New(w.ctx, sqlstore.On(n.db), []byte(testKey), tokens.Options{Now: clock.Now})
	w.want(err, nil)
	return &n
}

func (w *world) want(got, want error) {
	w.Helper()
	if !errors.Is(got, want) {
		w.Fatalf("got error %v, want %v", got, want)
	}
}

func (w *world) wantField(err error, field string) *tokens.FieldError {
	w.Helper()
	refused, ok := errors.AsType[*tokens.FieldError](err)
	if !ok || refused.Field != field {
		w.Fatalf("got error %v, want one about %s", err, field)
	}
	return refused
}

func draft(uses int, edits ...func(*tokens.Draft)) tokens.Draft {
	d := tokens.Draft{Services: []tokens.Service{tokens.Matrix, tokens.XMPP}, UsesAllowed: &uses}
	for _, edit := range edits {
		edit(&d)
	}
	return d
}

func (w *world) invite(uses int, edits ...func(*tokens.Draft)) tokens.Invite {
	w.Helper()
	invite, err := w.Create(w.ctx, draft(uses, edits...))
	w.want(err, nil)
	return invite
}

func (w *world) check(invite tokens.Invite) error {
	_, _, err := w.Check(w.ctx, tokens.Claim{Token: invite.Token})
	return err
}

func (w *world) ticket(invite tokens.Invite) tokens.Ticket {
	w.Helper()
	_, ticket, err := w.Check(w.ctx, tokens.Claim{Token: invite.Token})
	w.want(err, nil)
	return ticket
}

func (w *world) redeem(ticket tokens.Ticket, name string) error {
	_, err := w.Redeem(w.ctx, ticket, tokens.Intent{Service: tokens.Matrix, Name: name}, w.server)
	return err
}

func (w *world) wantCounts(invite tokens.Invite, pending, completed int) {
	w.Helper()
	got, err := w.Get(w.ctx, invite.ID)
	w.want(err, nil)
	if got.Pending != pending || got.Completed != completed {
		w.Fatalf("pending and completed are %d and %d, want %d and %d", got.Pending, got.Completed, pending, completed)
	}
}

func (w *world) redemptions(filter tokens.RedemptionFilter) (all []tokens.Redemption) {
	w.Helper()
	for r, err := range w.Redemptions(w.ctx, filter) {
		w.want(err, nil)
		all = append(all, r)
	}
	return all
}

func (w *world) list(filter tokens.Filter) (all []tokens.Invite) {
	w.Helper()
	for invite, err := range w.List(w.ctx, filter) {
		w.want(err, nil)
		all = append(all, invite)
	}
	return all
}

func (w *world) wantNotes(filter tokens.Filter, want string) {
	w.Helper()
	var notes []string
	for _, invite := range w.list(filter) {
		notes = append(notes, invite.Note)
	}
	if got := strings.Join(notes, " "); got != want {
		w.Fatalf("%+v lists %q, want %q", filter, got, want)
	}
}

func errOf[T any](_ T, err error) error { return err }

var errLost = errors.New("the answer was lost")

// server is a chat server with faults to order.
type server struct {
	mu       sync.Mutex
	accounts map[string]bool
	// fault is what Create returns. With makesAnyway the account is made first.
	fault       error
	makesAnyway bool
	// mute is what Exists returns.
	mute error
	// during runs while a Create is under way, and asking while an Exists is.
	during, asking func()
}

func newServer() *server { return &server{accounts: map[string]bool{}} }

func (s *server) Exists(_ context.Context, name string) (bool, error) {
	if s.asking != nil {
		s.asking()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.accounts[name] && s.mute == nil, s.mute
}

func (s *server) Create(ctx context.Context, name, _ string) error {
	if s.during != nil {
		s.during()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case s.accounts[name]:
		return tokens.ErrNameTaken
	case s.fault == nil || s.makesAnyway:
		s.accounts[name] = true
	}
	return s.fault
}
