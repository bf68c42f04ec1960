package ldap

import (
	"context"
	"errors"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/internal/secret/random"
)

var errHidden = errors.New("usher finds no entry, but access rules may hide it: let ldap.bind_dn read ldap.people_dn")

// settler is the directory for [tokens.Ledger.Settle], where "no such account"
// frees a use. A sign-up needs no such proof, since the add refuses a taken name.
type settler struct{ *signUp }

// Exists implements [tokens.Accounts].
func (u settler) Exists(ctx context.Context, name string) (exists bool, err error) {
	err = u.directory.with(ctx, func(s session) error {
		found, err := s.named(name)
		if exists = len(found) > 0; exists || err != nil {
			return err
		}
		return s.proveAbsent(name)
	})
	return exists, err
}

// proveReading fails unless usher sees somebody else's account, or the directory says that there is none.
func (s session) proveReading() error {
	found, err := s.people("(uid=*)")
	if err != nil || slices.ContainsFunc(found, func(e *ldap.Entry) bool { return !sameDN(e.DN, s.BindDN) }) {
		return err
	}
	if s.isLLDAP() { // it has no access rules, and shows an admin everyone
		return nil
	}
	parent, err := s.read(s.PeopleDN, "hasSubordinates")
	if err == nil && parent.GetEqualFoldAttributeValue("hasSubordinates") != "FALSE" {
		return errHidden
	}
	return err
}

// proveAbsent also covers rules that hide only some entries. It asks to remove a
// value that no entry has, which fails in another way if the entry is there.
func (s session) proveAbsent(name string) error {
	if err := s.proveReading(); err != nil || s.isLLDAP() {
		return err
	}
	nothing := ldap.NewModifyRequest(s.dn(name), nil)
	nothing.Delete("description", []string{random.Text(20)})
	switch err := s.conn.Modify(nothing); {
	case ldap.IsErrorWithCode(err, ldap.LDAPResultNoSuchObject):
		return nil
	case err != nil && !refused(err):
		return err
	}
	return errHidden
}
