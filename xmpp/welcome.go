package xmpp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/component"
	"github.com/usher-invites/usher/xmpp/internal/signup"
	"github.com/usher-invites/usher/xmpp/internal/state"
)

const (
	// welcomeTimeout bounds one try. The first is made before the sign-up is
	// answered, so that the first login finds the roster and the bookmarks.
	welcomeTimeout = 10 * time.Second
	// Work that the server did not answer is tried again at this interval, for a day.
	welcomeInterval = 30 * time.Second
	welcomeWithin   = 24 * time.Hour
)

// Failures that another try would not mend.
var (
	errNoAccount   = errors.New("has no account")
	errNeedsModule = errors.New("that needs usher's module in the server")
)

// welcomeServer is a server whose rosters usher can change.
type welcomeServer interface {
	Exists(ctx context.Context, name string) (bool, error)
	// AddContact subscribes owner to contact both ways, in owner's roster alone.
	// Both are local names.
	AddContact(ctx context.Context, owner, contact string) error
}

// welcomer gives a new account its contact, its group chats and its nickname. The
// work is on record before the account is requested, and so survives a crash.
type welcomer struct {
	Ledger *tokens.Ledger
	Store  *state.Store
	Server welcomeServer
	Domain string
	// Rooms are for invites that name none.
	Rooms []string
	Now   func() time.Time
	Log   *slog.Logger
}

// Expect records the work for an account that is about to be requested, if there is any.
func (w *welcomer) Expect(ctx context.Context, invite tokens.Invite, name, displayName string) error {
	if invite.Contact == "" && len(w.rooms(invite)) == 0 && displayName == "" {
		return nil
	}
	return w.Store.SaveNewcomer(ctx, name, invite.ID, displayName)
}

func (w *welcomer) rooms(invite tokens.Invite) []string {
	if len(invite.XMPPRooms) > 0 {
		return invite.XMPPRooms
	}
	return w.Rooms
}

// Welcome does the work for an account that was made. If some fails the account
// stays, and the warning is recorded and returned.
func (w *welcomer) Welcome(ctx context.Context, r tokens.Redemption) (warning string) {
	ctx = context.WithoutCancel(ctx)
	newcomer, err := w.Store.Newcomer(ctx, r.Name)
	failures := []error{err}
	if err == nil {
		failures = w.try(ctx, r, newcomer)
	}
	var texts []string
	done := true
	for _, failure := range failures {
		texts, done = append(texts, failure.Error()), done && isFinal(failure)
	}
	if warning, err = strings.Join(texts, "; "), nil; warning != r.Warning {
		err = w.Ledger.Warn(ctx, r.ID, warning)
	}
	if done && newcomer.Name != "" {
		err = errors.Join(err, w.Store.DeleteNewcomer(ctx, newcomer))
	}
	if warning != r.Warning && warning != "" || err != nil {
		w.Log.Warn("a new XMPP account is not fully set up", "redemption", r.ID, "error", errors.Join(append(failures, err)...))
	}
	return warning
}

// isFinal reports whether the server gave an answer that will not change by waiting.
func isFinal(err error) bool {
	if refusal, ok := errors.AsType[*signup.Refusal](err); ok {
		return refusal.Type != "wait"
	}
	_, answered := errors.AsType[*component.StanzaError](err)
	return answered || errors.Is(err, errNoAccount) || errors.Is(err, errNeedsModule)
}

func (w *welcomer) try(ctx context.Context, r tokens.Redemption, newcomer state.Newcomer) (failures []error) {
	ctx, cancel := context.WithTimeout(ctx, welcomeTimeout)
	defer cancel()
	note := func(what string, err error) {
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", what, err))
		}
	}
	module, hasModule := w.Server.(component.Module)
	if hasModule && newcomer.DisplayName != "" && isFor(newcomer, r) {
		note("the nickname was not set", module.SetNickname(ctx, r.Name, newcomer.DisplayName))
	}
	invite, err := w.Ledger.Get(ctx, r.InviteID)
	if err != nil {
		if !errors.Is(err, tokens.ErrNotFound) {
			note("the invite could not be read", err)
		}
		return failures
	}
	if invite.Contact != "" {
		note("the contact was not added", w.introduce(ctx, r.Name, invite.Contact))
	}
	for _, room := range w.rooms(invite) {
		if err = errNeedsModule; hasModule {
			err = module.Join(ctx, r.Name, room)
		}
		note(room+" was not joined", err)
	}
	return failures
}

// isFor tells a sign-up from an earlier one that failed under the same name.
func isFor(n state.Newcomer, r tokens.Redemption) bool {
	return n.Name == r.Name && n.InviteID == r.InviteID
}

// introduce makes two accounts each other's contacts.
func (w *welcomer) introduce(ctx context.Context, name, address string) error {
	contact, err := localAccount(address, w.Domain)
	if err != nil {
		return fmt.Errorf("%s %w on %s", address, errNoAccount, w.Domain)
	}
	if contact.Name == name {
		return nil
	}
	// ejabberd would keep a roster for nobody, for whoever takes the name later.
	switch exists, err := w.Server.Exists(ctx, contact.Name); {
	case err != nil:
		return err
	case !exists:
		return fmt.Errorf("%s %w", contact, errNoAccount)
	}
	if err := w.Server.AddContact(ctx, name, contact.Name); err != nil {
		return err
	}
	return w.Server.AddContact(ctx, contact.Name, name)
}

// Retry does the work that a crash or an absent server left undone.
func (w *welcomer) Retry(ctx context.Context) error {
	for after := ""; ; {
		newcomer, err := w.Store.NextNewcomer(ctx, after)
		if err != nil || newcomer.Name == "" {
			return err
		}
		if after = newcomer.Name; w.Now().Sub(newcomer.SavedAt) < welcomeInterval {
			continue
		}
		if err := w.retry(ctx, newcomer); err != nil {
			return err
		}
	}
}

func (w *welcomer) retry(ctx context.Context, newcomer state.Newcomer) error {
	for r, err := range w.Ledger.Redemptions(ctx, tokens.RedemptionFilter{InviteID: newcomer.InviteID, Service: tokens.XMPP}) {
		switch {
		case err != nil:
			return err
		case !isFor(newcomer, r):
		case !r.Settled():
			return nil
		case w.Now().Sub(r.SettledAt) < welcomeWithin:
			w.Welcome(ctx, r)
			return nil
		}
	}
	return w.Store.DeleteNewcomer(ctx, newcomer)
}
