package main

import (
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
	f.URL = i.insist("  What is its address, such as ldaps://ldap.example.org?", "", i.setting("ldap.url", "ldaps"))
	f.PeopleDN = i.insist("  Under which entry do accounts go, such as ou=people,dc=example,dc=org?", f.PeopleDN, i.setting("ldap.people_dn", ""))
	f.BindDN = i.insist("  Which account is usher's own, such as cn=usher,dc=example,dc=org?", f.BindDN, i.setting("ldap.bind_dn", ""))
	f.BindPasswordFile = i.insist("  Which file has that account's password? Leave it empty to get a new password.", f.BindPasswordFile, optional(readable))
	f.Name = i.ask("  What should the pages call a new member's account, such as Club account?", f.Name)
}

func (f *ldapFlags) plan() setup.LDAP {
	plan := setup.LDAP(*f)
	plan.URL, plan.BindPasswordFile = withScheme(f.URL, "ldaps"), absolute(f.BindPasswordFile)
	return plan
}
