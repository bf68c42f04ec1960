package ldap

import (
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/tokens"
)

func checkSettings(c *config.Config) error {
	l := c.LDAP
	if l.URL == "" && !c.IsOn(tokens.LDAP) && l.BindDN+l.PeopleDN == "" {
		return nil
	}
	_, err := parseApps(l.Apps)
	problems := []error{
		err, checkURL(l.URL), checkDN("ldap.bind_dn", l.BindDN), checkDN("ldap.people_dn", l.PeopleDN),
		config.CheckSecureURL("ldap.lldap_url", l.LLDAPURL),
	}
	if l.BindPassword == "" {
		problems = append(problems, errors.New("ldap.bind_password: set it to the password of ldap.bind_dn"))
	}
	for _, group := range l.Groups {
		problems = append(problems, checkDN("ldap.groups", group))
	}
	for _, group := range l.AdminGroups {
		problems = append(problems, checkDN("ldap.admin_groups", group))
	}
	return errors.Join(problems...)
}

func checkURL(text string) error {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "ldap" && u.Scheme != "ldaps" || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/")+u.RawQuery != "" {
		return errors.New("ldap.url: give the directory's address alone, such as ldaps://ldap.example.org")
	}
	return nil
}

func checkDN(key, text string) error {
	if dn, err := ldap.ParseDN(text); err != nil || len(dn.RDNs) == 0 {
		return fmt.Errorf("%s: %q is not a distinguished name such as ou=people,dc=example,dc=org", key, text)
	}
	return nil
}

// parseApps reads entries such as "Wiki https://wiki.example.org". A URL alone is named by its host.
func parseApps(entries []string) (sites []account.Site, err error) {
	for _, entry := range entries {
		at := strings.LastIndex(entry, " ") + 1
		site := account.Site{Name: strings.TrimSpace(entry[:at]), URL: entry[at:]}
		u, err := url.Parse(site.URL)
		if err != nil || site.URL == "" || config.CheckURL("", site.URL) != nil {
			return nil, fmt.Errorf(`ldap.apps: %q is not a name and a URL such as "Wiki https://wiki.example.org"`, entry)
		}
		if site.Name == "" {
			site.Name = u.Host
		}
		sites = append(sites, site)
	}
	return sites, nil
}
