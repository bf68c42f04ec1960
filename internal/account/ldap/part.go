// Package ldap makes accounts in an LDAP directory: an inetOrgPerson entry
// (RFC 2798), and then its password by the operation of RFC 3062.
package ldap

import (
	"cmp"
	"context"
	"fmt"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/tokens"
)

// Part plugs the service ldap into usher.
func Part() node.Part {
	return node.Part{
		Service: tokens.LDAP, Check: checkSettings, Setup: setupSteps, Tidy: tidyDraft, Mount: mount, Diagnose: diagnose, CheckReset: checkReset,
	}
}

func mount(_ context.Context, s *node.Server) error {
	if !s.Config.IsOn(tokens.LDAP) {
		return nil
	}
	d, err := newDirectory(s.Config)
	if err != nil {
		return err
	}
	apps, err := parseApps(d.Apps)
	if err != nil {
		return err
	}
	accounts := &service{Node: s.Node, directory: d, description: account.Description{
		Service: tokens.LDAP, Label: cmp.Or(d.Name, s.Config.Name, s.Links.Host()), Address: func(name string) string { return name },
		NoChat: true, Sites: apps, NeedsEmail: d.RequireEmail,
	}}
	s.Accounts = append(s.Accounts, accounts)
	s.Settle(tokens.LDAP, settler{&signUp{service: accounts}}, nil)
	s.Probes = append(s.Probes, health.Probe{Name: "LDAP directory", Check: d.probe})
	return nil
}

func tidyDraft(_ *config.Config, draft *tokens.Draft) error {
	if draft.Username == "" || !draft.Opens(tokens.LDAP) {
		return nil
	}
	name, err := uid(draft.Username)
	if err != nil {
		return &tokens.FieldError{Field: "username", Reason: fmt.Sprintf(
			"%q is not an LDAP username: use up to %d of a-z, 0-9 and . _ -, with a letter or digit first", draft.Username, maxName)}
	}
	draft.Username = name
	return nil
}

func setupSteps(c *config.Config, _ ...*config.Config) []node.Step {
	l := c.LDAP
	if !c.IsOn(tokens.LDAP) {
		return nil
	}
	rules := fmt.Sprintf("olcAccess: to dn.subtree=\"%[1]s\" attrs=userPassword by dn.exact=\"%[2]s\" =w by * break\n"+
		"olcAccess: to dn.subtree=\"%[1]s\" attrs=entry,children,@inetOrgPerson,creatorsName,hasSubordinates by dn.exact=\"%[2]s\" write by * break\n", l.PeopleDN, l.BindDN)
	for _, group := range l.Groups {
		rules += fmt.Sprintf("olcAccess: to dn.exact=\"%s\" by dn.exact=\"%s\" write by * break\n", group, l.BindDN)
	}
	for _, group := range l.AdminGroups {
		rules += fmt.Sprintf("olcAccess: to dn.exact=\"%s\" by dn.exact=\"%s\" read by * break\n", group, l.BindDN)
	}
	return []node.Step{
		{Software: "openldap", Title: "OpenLDAP: make the account " + l.BindDN + " with ldap.bind_password, and put these before the database's other access rules", Lines: rules},
		{Software: "lldap", Title: "LLDAP: make the account " + l.BindDN + " with ldap.bind_password, put it in the group lldap_admin, and add this under [ldap] in usher's settings",
			Lines: "require_email = true\nlldap_url = \"http://127.0.0.1:17170\"\n"},
	}
}
