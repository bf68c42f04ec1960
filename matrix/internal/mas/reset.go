package mas

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

// maxSessionPages bounds the work on one kind of session, at 100 to a page.
const maxSessionPages = 50

func (a accounts) CheckReset(ctx context.Context, name string) (account.Found, error) {
	found, err := a.findForReset(ctx, name)
	return account.Found{Name: found.Data.Attributes.Username}, err
}

func (a accounts) Reset(ctx context.Context, name, password string) (sessionsEnded bool, err error) {
	found, err := a.findForReset(ctx, name)
	if err != nil {
		return false, err
	}
	if err := a.setPassword(ctx, found.Data.ID, password); err != nil {
		return false, err
	}
	// The browser's sessions go first, since they can begin the others.
	err = errors.Join(
		a.endSessions(ctx, "/user-sessions", "user", "/finish", found.Data.ID),
		a.endSessions(ctx, "/oauth2-sessions", "user", "/finish", found.Data.ID),
		a.endSessions(ctx, "/compat-sessions", "user", "/finish", found.Data.ID),
		a.endSessions(ctx, "/personal-sessions", "actor_user", "/revoke", found.Data.ID))
	if err != nil {
		a.log.Warn("end an account's sessions at MAS", "error", err)
	}
	return err == nil, nil
}

// findForReset has the errors of [account.Resetter.CheckReset].
func (a accounts) findForReset(ctx context.Context, name string) (found resource[user], err error) {
	if _, err := a.siteConfig(ctx); err != nil {
		return found, lookUpFailure(err)
	}
	found, err = a.user(ctx, name)
	switch u := found.Data.Attributes; {
	case noSuchUser(err, name):
		return found, account.ErrNoAccount
	case err != nil:
		return found, lookUpFailure(err)
	case u.Admin == nil:
		return found, unreachable(errors.New("MAS does not say whether the account is an admin"))
	case *u.Admin:
		return found, fmt.Errorf("%w: it is an admin of MAS", account.ErrProtected)
	case u.DeactivatedAt != nil:
		return found, fmt.Errorf("%w: it is deactivated", account.ErrProtected)
	case u.LockedAt != nil:
		return found, fmt.Errorf("%w: it is locked", account.ErrProtected)
	}
	// A user whom only MAS's policy names as an admin shows by their sessions alone.
	for _, scope := range []string{"urn:mas:admin", "urn:synapse:admin:*"} {
		filter := url.Values{"filter[user]": {found.Data.ID}, "filter[scope]": {scope}, "filter[status]": {"active"}}
		if n, err := a.count(ctx, "/oauth2-sessions?"+filter.Encode()); err != nil {
			return found, lookUpFailure(err)
		} else if n > 0 {
			return found, fmt.Errorf("%w: it is signed in as an admin, with the scope %s", account.ErrProtected, scope)
		}
	}
	_, err = a.server.CheckNotOwn(ctx, name)
	return found, err
}

// lookUpFailure names the right that usher lacks, if that is the cause.
func lookUpFailure(err error) error {
	switch answer := said(err); {
	case errors.Is(err, errNoPasswords):
		return &account.RightError{Need: "passwords.enabled set to true in MAS's settings"}
	case answer.Title == "invalid_client":
		return &account.RightError{Need: "a matrix.mas_client_id and matrix.mas_client_secret that MAS accepts"}
	case answer.Title == "invalid_scope":
		return &account.RightError{Need: "matrix.mas_client_id listed under policy.data.admin_clients in MAS's settings"}
	case answer.Status == http.StatusNotFound && answer.Title == "":
		return &account.RightError{Need: "MAS's adminapi resource on the listener at matrix.mas_admin_url or matrix.mas_url"}
	case errors.Is(err, tokens.ErrUnreachable):
		return err
	}
	return unreachable(err)
}

// endSessions ends a user's active sessions of one kind. Those that it has ended
// leave the list, so it reads the first page until that is empty.
func (c *Client) endSessions(ctx context.Context, list, filter, action, userID string) error {
	query := url.Values{"filter[" + filter + "]": {userID}, "filter[status]": {"active"}, "page[first]": {"100"}}
	for range maxSessionPages {
		var page struct{ Data []struct{ ID string } }
		if err := c.call(ctx, list+"?"+query.Encode(), nil, &page); err != nil || len(page.Data) == 0 {
			return err
		}
		for _, session := range page.Data {
			err := c.call(ctx, list+"/"+url.PathEscape(session.ID)+action, struct{}{}, nil)
			// MAS gives one of these for a session that has ended meanwhile.
			if status := said(err).Status; err != nil && status != http.StatusBadRequest && status != http.StatusConflict {
				return err
			}
		}
	}
	return fmt.Errorf("%s still has active ones", list)
}
