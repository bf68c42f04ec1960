package ldap

import (
	"context"
	"errors"

	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/internal/node"
	"github.com/usher-invites/usher/internal/node/health"
)

// verdict is fine, in those words, unless there is an error.
func verdict(subject, fine string, err error, level health.Level, fix string) health.Finding {
	if err != nil {
		return health.Finding{Level: level, Subject: subject, Detail: err.Error(), Fix: fix}
	}
	return health.Finding{Level: health.OK, Subject: subject, Detail: fine}
}

// diagnose writes nothing, so it cannot tell whether usher may add entries.
func diagnose(ctx context.Context, n *node.Node) (findings []health.Finding) {
	d, err := newDirectory(n.Config)
	if err == nil {
		err = d.with(ctx, func(s session) error {
			findings = s.diagnose(ctx)
			return nil
		})
	}
	fix := "Start the directory, or correct ldap.url. If its certificate is from your own authority, set ldap.ca_file."
	if ldap.IsErrorWithCode(err, ldap.LDAPResultInvalidCredentials) {
		fix = "Correct ldap.bind_dn and ldap.bind_password."
	}
	return append([]health.Finding{verdict("LDAP directory", "it accepts "+n.Config.LDAP.BindDN, err, health.Problem, fix)}, findings...)
}

func (s session) diagnose(ctx context.Context) []health.Finding {
	err, level := s.proveReading(), health.Problem
	if errors.Is(err, errHidden) {
		level = health.Warning // sign-ups work, but an interrupted one needs an admin
	}
	findings := []health.Finding{verdict("LDAP accounts", "usher can read "+s.PeopleDN, err, level,
		"Correct ldap.people_dn, or give ldap.bind_dn the access rules of docs/ldap.md.")}
	for _, group := range s.Groups {
		_, err := s.read(group, "objectClass")
		findings = append(findings, verdict("LDAP group "+firstValue(group), "it exists", err, health.Warning,
			"Make "+group+", let ldap.bind_dn read and change it, or take it out of ldap.groups."))
	}
	for _, group := range s.AdminGroups {
		_, err := s.members(group)
		findings = append(findings, verdict("LDAP admin group "+firstValue(group), "usher can read its members", err, health.Warning,
			"Correct ldap.admin_groups, or add the access rule that usher init --print shows. Until then, no LDAP password is reset."))
	}
	if s.LLDAPURL != "" {
		_, err := s.signInToLLDAP(ctx)
		findings = append(findings, verdict("LLDAP", "its web API accepts usher", err, health.Problem, "Set ldap.lldap_url to LLDAP's web address."))
	}
	if !s.isLLDAP() {
		return findings
	}
	if !s.RequireEmail {
		findings = append(findings, verdict("LLDAP", "", errors.New("it takes only one account without an e-mail address"), health.Problem, "Set ldap.require_email = true."))
	}
	if len(s.Groups) > 0 && s.LLDAPURL == "" {
		findings = append(findings, verdict("LLDAP", "", errors.New("its groups cannot be joined over LDAP"), health.Problem, "Set ldap.lldap_url to LLDAP's web address."))
	}
	return findings
}
