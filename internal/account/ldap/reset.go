package ldap

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/node"
)

// checkReset is [node.Part.CheckReset].
func checkReset(ctx context.Context, n *node.Node, typed string) (account.Found, error) {
	d, err := newDirectory(n.Config)
	if err != nil {
		return account.Found{}, err
	}
	return (&service{directory: d}).CheckReset(ctx, typed)
}

// CheckReset implements [account.Resetter]. Whether usher may set the password shows only when it tries.
func (s *service) CheckReset(ctx context.Context, typed string) (found account.Found, err error) {
	err = s.directory.with(ctx, func(d session) error {
		entry, name, err := d.resettable(typed)
		if err != nil {
			return err
		}
		found = account.Found{Name: name, Address: name}
		if len(d.AdminGroups) == 0 && !d.isLLDAP() {
			found.Warning = "The directory does not say whether " + entry.DN + " is an admin. List the admins' groups in ldap.admin_groups, and usher refuses to reset their members."
		}
		return nil
	})
	return found, err
}

// Reset implements [account.Resetter]. The sessions are the apps' own, which a directory cannot end.
func (s *service) Reset(ctx context.Context, name, password string) (sessionsEnded bool, err error) {
	return false, s.directory.with(ctx, func(d session) error {
		entry, _, err := d.resettable(name)
		if err != nil {
			return err
		}
		_, err = d.conn.PasswordModify(ldap.NewPasswordModifyRequest(entry.DN, "", password))
		switch {
		case ldap.IsErrorWithCode(err, ldap.LDAPResultConstraintViolation):
			// A policy refuses the very password that a try with an unknown outcome has set.
			if d.as(ctx, entry.DN, password, func(session) error { return nil }) == nil {
				return nil
			}
			return &account.PasswordError{Rule: account.ServerPolicy}
		case ldap.IsErrorWithCode(err, ldap.LDAPResultInsufficientAccessRights):
			return &account.RightError{Need: "ldap.bind_dn to have write access to the userPassword of " + entry.DN}
		}
		return err
	})
}

// resettable returns the one entry with this uid, unless it is protected. The name is
// the same however the entry was found, so that a new link revokes the older one.
func (s session) resettable(typed string) (entry *ldap.Entry, name string, err error) {
	found, err := s.named(typed, "memberOf")
	switch {
	case err != nil:
		return nil, "", err
	case len(found) == 0:
		return nil, "", account.ErrNoAccount
	case len(found) > 1:
		return nil, "", fmt.Errorf("%w: several entries have that uid", account.ErrProtected)
	}
	entry, name = found[0], typed
	if uids := entry.GetEqualFoldAttributeValues("uid"); len(uids) > 0 {
		inDN := func(uid string) bool {
			return strings.HasPrefix(strings.ToLower(entry.DN), strings.ToLower("uid="+uid+","))
		}
		name = uids[max(0, slices.IndexFunc(uids, inDN))]
	}
	if sameDN(entry.DN, s.BindDN) {
		return nil, "", fmt.Errorf("%w: usher signs in with it, as ldap.bind_dn", account.ErrProtected)
	}
	group, err := s.adminGroup(entry)
	if group != "" {
		err = fmt.Errorf("%w: it is a member of the admins' group %s", account.ErrProtected, group)
	}
	return entry, name, err
}

// adminGroup returns a group that makes the entry an admin, if it has one. LDAP has no
// notion of admins, so these are ldap.admin_groups and the groups to which LLDAP gives rights.
func (s session) adminGroup(entry *ldap.Entry) (string, error) {
	for _, group := range entry.GetEqualFoldAttributeValues("memberOf") {
		if strings.HasPrefix(strings.ToLower(group), "cn=lldap_") || slices.ContainsFunc(s.AdminGroups, func(admins string) bool { return sameDN(admins, group) }) {
			return group, nil
		}
	}
	for _, group := range s.AdminGroups {
		members, err := s.members(group)
		if err != nil {
			return "", err
		}
		if slices.ContainsFunc(members, func(member string) bool {
			dn, _, _ := strings.Cut(member, "#'") // a uniqueMember may end in a bit string
			return sameDN(dn, entry.DN) || slices.ContainsFunc(entry.GetEqualFoldAttributeValues("uid"), func(uid string) bool { return strings.EqualFold(uid, member) })
		}) {
			return group, nil
		}
	}
	return "", nil
}

// members returns a group's members, as DNs or uids. A group that shows none may be hiding them.
func (s session) members(group string) (members []string, err error) {
	entry, err := s.read(group, "member", "uniqueMember", "memberUid")
	if err != nil && !refused(err) {
		return nil, fmt.Errorf("read %s: %w", group, err)
	}
	if err == nil {
		for _, attribute := range entry.Attributes {
			members = append(members, attribute.Values...)
		}
	}
	if len(members) == 0 {
		return nil, &account.RightError{Need: "ldap.bind_dn to have read access to the members of " + group + ", which is in ldap.admin_groups and must not be empty"}
	}
	return members, nil
}
