package ldap

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

// joinGroups returns a sentence for each group that would not take the account,
// and also an error if a later try may do better.
func (s session) joinGroups(ctx context.Context, name string) (problems []string, temporary error) {
	for _, group := range s.Groups {
		var err error
		if s.LLDAPURL != "" {
			err = s.joinOnLLDAP(ctx, group, name)
		} else {
			err = s.join(group, name)
		}
		if err != nil && !refused(err) && !errors.Is(err, errLLDAPRefused) {
			temporary = fmt.Errorf("join %s: %w", group, err)
		}
		if err != nil {
			problems = append(problems, fmt.Sprintf("could not join %s: %v", group, err))
		}
	}
	return problems, temporary
}

// join adds a member in the way of the group's kind.
func (s session) join(group, name string) error {
	entry, err := s.read(group, "objectClass")
	if err != nil {
		return err
	}
	is := func(class string) bool {
		return slices.ContainsFunc(entry.GetEqualFoldAttributeValues("objectClass"), func(c string) bool { return strings.EqualFold(c, class) })
	}
	change := ldap.NewModifyRequest(group, nil)
	switch {
	case is("groupOfUniqueNames"):
		change.Add("uniqueMember", []string{s.dn(name)})
	case is("posixGroup") && !is("groupOfNames") && !is("groupOfMembers"):
		change.Add("memberUid", []string{name})
	default:
		change.Add("member", []string{s.dn(name)})
	}
	if err := s.conn.Modify(change); !ldap.IsErrorWithCode(err, ldap.LDAPResultAttributeOrValueExists) {
		return err
	}
	return nil
}
