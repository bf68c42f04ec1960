package config

// LDAP names the directory in which the service ldap makes accounts.
type LDAP struct {
	// URL is ldaps://HOST, or ldap://HOST, which off loopback must take StartTLS.
	URL string `key:"url"`
	// CAFile holds the authorities to trust in place of the system's, in PEM.
	CAFile       Path   `key:"ca_file"`
	BindDN       string `key:"bind_dn"`
	BindPassword Secret `key:"bind_password"`
	// PeopleDN is the entry under which accounts are added.
	PeopleDN string `key:"people_dn"`
	// Groups are the DNs of the groups that every new account joins.
	Groups []string `key:"groups" separator:";"`
	// AdminGroups are the DNs of the groups whose members get no reset link.
	AdminGroups []string `key:"admin_groups" separator:";"`
	// Name is what the pages call an account, such as "Club account".
	Name string `key:"name"`
	// Apps are what the account opens, each a name and then a URL.
	Apps []string `key:"apps"`
	// RequireEmail makes the form ask for an e-mail address.
	RequireEmail bool `key:"require_email"`
	// LLDAPURL is LLDAP's web address, through which alone it takes new members of groups.
	LLDAPURL string `key:"lldap_url"`
}
