package main

import (
	"errors"

	"github.com/usher-invites/usher/internal/app/setup"
)

// ldapFlags are the share of usher init that names a directory.
type ldapFlags struct {
	URL              string   `name:"ldap-url" help:"The directory, as ldaps://HOST. Turns LDAP on." placeholder:"URL"`
	BindDN           string   `name:"ldap-bind-dn" help:"usher's own account there." placeholder:"DN"`
	BindPasswordFile string   `name:"ldap-bind-password-file" help:"A file with its password. Otherwise a new one is made." placeholder:"FILE"`
	PeopleDN         string   `name:"ldap-people-dn" help:"The entry under which accounts are added." placeholder:"DN"`
	Groups           []string `name:"ldap-group" help:"A group that each account joins. May be repeated." placeholder:"DN" sep:"none"`
	Name             string   `name:"ldap-name" help:"What the pages call the account." placeholder:"TEXT"`
}

func (f *ldapFlags) ask(i *interview) {
	if f.URL = i.ask("LDAP directory, such as ldaps://ldap.example.org (empty for none)", ""); f.URL == "" {
		return
	}
	given := func(answer string) error {
		if answer == "" {
			return errors.New("must not be empty")
		}
		return nil
	}
	f.PeopleDN = i.insist("  Where accounts go, such as ou=people,dc=example,dc=org", f.PeopleDN, given)
	f.BindDN = i.insist("  usher's own account, such as cn=usher,dc=example,dc=org", f.BindDN, given)
	f.BindPasswordFile = i.ask("  A file with its password (empty to make a new one)", f.BindPasswordFile)
	f.Name = i.ask("  What the pages call the account, such as Club account", f.Name)
}

func (f *ldapFlags) plan() setup.LDAP {
	plan := setup.LDAP(*f)
	plan.URL, plan.BindPasswordFile = withScheme(f.URL, "ldaps"), absolute(f.BindPasswordFile)
	return plan
}
