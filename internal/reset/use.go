package reset

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/input/fold"
	"github.com/usher-invites/usher/internal/secret/random"
	"github.com/usher-invites/usher/tokens"
)

const (
	// leaseMargin is what a lease lasts beyond the calls that it covers, for clocks that differ.
	leaseMargin = 30 * time.Second
	// A request that finds the link in use, as after a double tap, waits for it for 10 seconds.
	busyTries    = 50
	busyInterval = 200 * time.Millisecond
)

// Outcome is a link after a try, and why each account that failed did so.
type Outcome struct {
	Link
	Failures map[tokens.Service]error
}

// CheckPassword applies the rules of each service on which the link has yet to set a
// password. A server that cannot tell is passed over, and judges when it is set.
func (s *Service) CheckPassword(ctx context.Context, link Link, password string) *account.PasswordError {
	ctx, cancel := context.WithTimeout(ctx, s.Timeout)
	defer cancel()
	for _, a := range link.Waiting() {
		if server, err := s.server(a.Service); err == nil {
			if weak, ok := errors.AsType[*account.PasswordError](server.CheckPassword(ctx, password)); ok {
				return weak
			}
		}
	}
	return nil
}

// Use sets a password, which has passed CheckPassword, on those accounts of a link
// that have none from it. One request at a time, on any node, holds the link's lease
// and does so. With ErrEnded the outcome has the link's state.
func (s *Service) Use(ctx context.Context, id, password string) (o Outcome, err error) {
	lease := random.Text(16)
	if o.Link, err = s.awaitLease(ctx, id, lease); err != nil {
		return o, err
	}
	// A browser that goes away must not leave the accounts with different passwords.
	ctx = event.WithActor(context.WithoutCancel(ctx), "reset link")
	defer func() { // or else it lapses
		_, _ = s.DB.Exec(ctx, `UPDATE reset_links SET leased_until = 0 WHERE id = $1 AND lease = $2`, id, lease)
	}()

	// A directory shows its password rules only by refusing, so it goes first.
	waiting := o.Waiting()
	if n := slices.IndexFunc(waiting, func(a Account) bool { return a.Service == tokens.LDAP }); n > 0 {
		waiting[0], waiting[n] = waiting[n], waiting[0]
	}
	o.Failures = map[tokens.Service]error{}
	for _, a := range waiting {
		if o.Link, err = s.takeLease(ctx, id, lease, true); err != nil {
			return o, err
		}
		sessionsEnded, failure := s.set(ctx, o.Link, a, password)
		if failure != nil {
			o.Failures[a.Service] = failure
			s.Log.Warn("a reset link did not set a password", "link", id, "service", a.Service, "error", failure)
		}
		if o.Link, err = s.record(ctx, id, a, sessionsEnded, failure); err != nil {
			return o, err
		}
		// While no account has this password, another can still be the same on all.
		if _, weak := errors.AsType[*account.PasswordError](failure); weak && len(o.Waiting()) == len(waiting) {
			break
		}
	}
	return o, nil
}

// set checks again, since the account may have become an admin's, or another
// person's, after the link was made.
func (s *Service) set(ctx context.Context, link Link, a Account, password string) (sessionsEnded bool, err error) {
	var madeAgain bool
	if err := s.DB.Read(ctx).Row(`SELECT EXISTS (SELECT 1 FROM redemptions WHERE name_key = $1 AND service = $2 AND started_at > $3)`,
		fold.Key(a.Name), string(a.Service), link.CreatedAt.UnixMilli()).Scan(&madeAgain); err != nil {
		return false, err
	} else if madeAgain {
		return false, fmt.Errorf("%w: someone has signed up with its name since the link was made", account.ErrProtected)
	}
	found, err := s.check(ctx, a.Service, a.Name)
	if err != nil {
		return false, err
	}
	server, _ := s.server(a.Service) // check has found it
	ctx, cancel := context.WithTimeout(ctx, s.Timeout)
	defer cancel()
	return server.Reset(ctx, found.Name, password)
}

func (s *Service) awaitLease(ctx context.Context, id, lease string) (Link, error) {
	for try := 1; ; try++ {
		link, err := s.takeLease(ctx, id, lease, false)
		if !errors.Is(err, ErrBusy) || try == busyTries {
			return link, err
		}
		select {
		case <-time.After(busyInterval):
		case <-ctx.Done():
			return link, ctx.Err()
		}
	}
}

// takeLease takes or renews the lease of an active link, for one call of set. A
// renewal fails if another request has had the link meanwhile.
func (s *Service) takeLease(ctx context.Context, id, lease string, renew bool) (link Link, err error) {
	err = s.DB.Write(ctx, func(tx *database.Tx) error {
		if link, err = s.locked(tx, id); err != nil {
			return err
		}
		if link.State != Active {
			return ErrEnded
		}
		now := s.Now()
		lapsedBy := now.UnixMilli()
		if renew {
			lapsedBy = -1
		}
		taken, err := tx.Exec(`UPDATE reset_links SET lease = $2, leased_until = $3 WHERE id = $1 AND (lease = $2 OR leased_until <= $4)`,
			id, lease, now.Add(2*s.Timeout+leaseMargin).UnixMilli(), lapsedBy)
		if err == nil && taken == 0 {
			return ErrBusy
		}
		return err
	})
	return link, err
}

// record stores the result of set, and returns the link as it then is.
func (s *Service) record(ctx context.Context, id string, a Account, sessionsEnded bool, failure error) (link Link, err error) {
	setAt, ended, problem := s.Now(), 0, ""
	if failure != nil {
		setAt, problem = time.Time{}, strings.ToValidUTF8(strings.ReplaceAll(failure.Error(), "\x00", ""), "")
	} else if sessionsEnded {
		ended = 1
	}
	err = s.DB.Write(ctx, func(tx *database.Tx) error {
		_, err := tx.Exec(`UPDATE reset_accounts SET set_at = $3, sessions_ended = $4, problem = $5 WHERE link_id = $1 AND service = $2 AND set_at IS NULL`,
			id, string(a.Service), database.Millis(setAt), ended, problem)
		if err == nil && failure == nil {
			err = journal.Record(tx, event.New(ctx, setAt, event.ResetUsed, id, event.Detail{Service: string(a.Service), Name: a.Address}))
		}
		if err == nil {
			link, err = s.one(tx.Querier, `l.id = $1`, id)
		}
		return err
	})
	return link, err
}
