package ldap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

// markPrefix, with a redemption's id, is the description of the entry that it made.
const markPrefix = "Invited through usher: "

// groupsWithin is how long an account waits for groups that do not answer. Each try
// sets the password again, which would undo a change of it or an admin's lock.
const groupsWithin = 10 * time.Minute

// signUp is one try at an account, and the [tokens.Finisher] of its redemption.
type signUp struct {
	*service
	request account.Request
	// added means that this very try made the entry, so nobody can have used it.
	added bool
}

// Create adds the entry without a password, which a server could store in the clear.
func (u *signUp) Create(ctx context.Context, name, _ string) error {
	_, redemptions, err := u.Ledger.Resume(ctx, u.request.Ticket)
	n := slices.IndexFunc(redemptions, func(r tokens.Redemption) bool { return r.Service == tokens.LDAP })
	if n < 0 {
		return errors.Join(tokens.ErrUnreachable, err)
	}
	entry := u.entry(name, markPrefix+redemptions[n].ID)
	return u.directory.with(ctx, func(s session) error {
		err := s.conn.Add(entry)
		if u.added = err == nil; u.added {
			return nil
		}
		return addFailure(err, u.description.NeedsEmail)
	})
}

func (u *signUp) entry(name, mark string) *ldap.AddRequest {
	whole := cmp.Or(strings.TrimSpace(u.request.DisplayName), name)
	entry := ldap.NewAddRequest(u.directory.dn(name), nil)
	entry.Attribute("objectClass", []string{"inetOrgPerson"})
	entry.Attribute("uid", []string{name})
	entry.Attribute("cn", []string{whole})
	entry.Attribute("displayName", []string{whole})
	entry.Attribute("sn", []string{whole[strings.LastIndex(whole, " ")+1:]}) // the schema demands one
	entry.Attribute("description", []string{mark})
	if u.description.NeedsEmail {
		entry.Attribute("mail", []string{u.request.Email})
	}
	return entry
}

// addFailure sorts the failure of an add as [tokens.Accounts] demands.
func addFailure(err error, withEmail bool) error {
	// LLDAP gives every failure this code, and its database's own words.
	said := strings.ToLower(err.Error())
	duplicate := ldap.IsErrorWithCode(err, ldap.LDAPResultOperationsError) && strings.Contains(said, "could not create user") &&
		(strings.Contains(said, "unique") || strings.Contains(said, "duplicate"))
	switch {
	case (duplicate || refused(err)) && strings.Contains(said, "mail") && !withEmail:
		return fmt.Errorf("%w: the directory may need ldap.require_email: %w", tokens.ErrRefused, err)
	case (duplicate || refused(err)) && strings.Contains(said, "mail"):
		return fmt.Errorf("%w: %w", tokens.ErrRefused, account.ErrEmailRefused)
	case duplicate, ldap.IsErrorWithCode(err, ldap.LDAPResultEntryAlreadyExists):
		return tokens.ErrNameTaken
	case refused(err):
		return fmt.Errorf("%w: add the entry: %w", tokens.ErrRefused, err)
	}
	return fmt.Errorf("add the entry: %w", err)
}

// Owns implements [tokens.Finisher].
func (u *signUp) Owns(ctx context.Context, a tokens.Unfinished) (own bool, err error) {
	err = u.directory.with(ctx, func(s session) error {
		found, err := s.named(a.Name, "description", "creatorsName", "createTimestamp")
		if err != nil {
			return err
		}
		if len(found) != 1 || !sameDN(found[0].DN, s.dn(a.Name)) {
			return errors.New("the name belongs to an entry elsewhere in the directory: an admin must settle it")
		}
		if s.isLLDAP() {
			own, err = ownsByTime(found[0], a)
		} else {
			own, err = ownsByMark(found[0], a, s.BindDN)
		}
		return err
	})
	return own, err
}

var errDoubt = errors.New("the entry may be somebody else's, so its password is left alone: an admin must settle it")

func ownsByMark(entry *ldap.Entry, a tokens.Unfinished, bindDN string) (bool, error) {
	creator := entry.GetEqualFoldAttributeValue("creatorsName")
	switch {
	case slices.Contains(entry.GetEqualFoldAttributeValues("description"), markPrefix+a.ID):
		return true, nil
	case creator != "" && !sameDN(creator, bindDN):
		return false, nil
	}
	return false, errDoubt
}

// ownsByTime is for LLDAP, which keeps no mark. A confirmed add allows for clocks that differ.
func ownsByTime(entry *ldap.Entry, a tokens.Unfinished) (bool, error) {
	latest := a.MadeBy
	if a.Confirmed {
		latest = latest.Add(time.Minute)
	}
	for _, layout := range []string{"20060102150405Z0700", time.RFC3339} {
		if made, err := time.Parse(layout, entry.GetEqualFoldAttributeValue("createTimestamp")); err == nil && !made.After(latest) {
			return true, nil
		}
	}
	return false, errDoubt
}

// Finish sets the password and joins the groups.
func (u *signUp) Finish(ctx context.Context, a tokens.Unfinished, password string) error {
	return u.directory.with(ctx, func(s session) error {
		if err := u.setPassword(ctx, s, s.dn(a.Name), password); err != nil {
			return err
		}
		problems, err := s.joinGroups(ctx, a.Name)
		if len(problems) == 0 || err != nil && u.Now().Sub(a.MadeBy) < groupsWithin {
			return err
		}
		warning := strings.Join(problems, "; ")
		u.Log.Warn("an account was made, with a warning", "redemption", a.ID, "warning", warning)
		return u.Ledger.Warn(context.WithoutCancel(ctx), a.ID, warning) // a silent group may have used up the time
	})
}

func (u *signUp) setPassword(ctx context.Context, s session, dn, password string) error {
	_, err := s.conn.PasswordModify(ldap.NewPasswordModifyRequest(dn, "", password))
	if err == nil || !refused(err) {
		return err
	}
	// A policy may refuse the very password that an earlier try has set.
	if !u.added {
		if err := s.as(ctx, dn, password, func(session) error { return nil }); !refused(err) {
			return err
		}
	}
	if ldap.IsErrorWithCode(err, ldap.LDAPResultConstraintViolation) {
		err = errors.Join(&account.PasswordError{Rule: account.ServerPolicy}, err)
	}
	if u.added && s.conn.Del(ldap.NewDelRequest(dn, nil)) == nil {
		return fmt.Errorf("%w: set the password: %w", tokens.ErrRefused, err)
	}
	return fmt.Errorf("set the password: %w", err)
}
