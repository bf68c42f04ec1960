package xmpp

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"golang.org/x/net/idna"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/xmpp/internal/modules"
)

func checkSettings(c *config.Config) error {
	x := &c.XMPP
	for _, listen := range []*string{&x.Listen, &x.ListenTLS} {
		if strings.EqualFold(*listen, "off") {
			*listen = ""
		}
	}
	if x.Module && !c.Given("xmpp.listen") {
		x.Listen = ""
	}
	problems := []error{tidyDomain("xmpp.domain", &x.Domain), checkAPI(string(x.EjabberdAPI))}
	for _, s := range [][2]string{
		{"xmpp.listen", x.Listen}, {"xmpp.listen_tls", x.ListenTLS},
		{"xmpp.server", x.Server}, {"xmpp.component_address", x.ComponentAddress},
	} {
		if s[1] != "" {
			problems = append(problems, config.CheckAddress(s[0], s[1]))
		}
	}
	if (x.Cert == "") != (x.Key == "") {
		problems = append(problems, errors.New("xmpp.cert and xmpp.key go together: set both, or neither"))
	}
	if x.LoginTimeout <= 0 {
		problems = append(problems, errors.New("xmpp.login_timeout: must be above zero"))
	}
	if x.MaxStanzaBytes < 10_000 { // RFC 6120, section 13.12
		problems = append(problems, errors.New("xmpp.max_stanza_bytes: must be at least 10000"))
	}
	// Otherwise any invitee could take the name of an admin who has no account yet.
	if admins, err := localNames(x.Admins, x.Domain); err == nil { // serve and doctor report the error
		c.SignUp.ReservedNames = append(c.SignUp.ReservedNames, admins...)
	}
	return errors.Join(append(problems, checkServer(x), checkModule(x))...)
}

func checkModule(x *config.XMPP) (err error) {
	if x.Rooms, err = tidyRooms(x.Rooms); err != nil {
		return fmt.Errorf("xmpp.rooms: %w", err)
	}
	switch x.Software = strings.ToLower(x.Software); {
	case x.Software != "" && x.Software != modules.Prosody && x.Software != modules.Ejabberd:
		return fmt.Errorf("xmpp.software: %q is neither prosody nor ejabberd", x.Software)
	case len(x.Rooms) > 0 && !x.Module:
		return errors.New("xmpp.rooms: needs usher's module in the server, and xmpp.module = true")
	}
	return nil
}

func checkServer(x *config.XMPP) error {
	if !x.HasServer() {
		if x.Module || x.Server != "" || x.ComponentSecret != "" || x.EjabberdAPI != "" {
			return errors.New("xmpp.component_address: set it to the server's component port, through which accounts are made")
		}
		return nil
	}
	x.ComponentDomain = cmp.Or(x.ComponentDomain, "usher."+x.Domain)
	switch err := tidyDomain("xmpp.component_domain", &x.ComponentDomain); {
	case err != nil:
		return err
	case x.ComponentDomain == x.Domain:
		return fmt.Errorf("xmpp.component_domain: must differ from xmpp.domain, such as usher.%s", x.Domain)
	case x.ComponentSecret == "":
		return errors.New("xmpp.component_secret: set it to the secret that the server has for the component")
	case x.Server != "" && (x.Server == x.Listen || x.Server == x.ListenTLS):
		return errors.New("xmpp.server: is the door's own address: give the real server's client port")
	}
	return nil
}

// tidyDomain leaves an xn-- name as it is, because servers do.
func tidyDomain(key string, domain *string) error {
	tidy := strings.TrimSuffix(strings.ToLower(*domain), ".")
	if _, err := netip.ParseAddr(strings.Trim(tidy, "[]")); err == nil {
		return nil
	}
	unicode, err := idna.Lookup.ToUnicode(tidy)
	if err != nil || tidy == "" {
		return fmt.Errorf("%s: %q is not a domain name such as example.org", key, *domain)
	}
	if *domain = unicode; strings.Contains(tidy, "xn--") {
		*domain = tidy
	}
	return nil
}

// checkAPI refuses a bare /, ? or # in the password. That ends the host early, so
// pieces of the password would be looked up and shown in errors.
func checkAPI(url string) error {
	_, rest, _ := strings.Cut(url, "://")
	if end := strings.IndexAny(rest, "/?#"); end >= 0 && strings.Contains(rest[end:], "@") {
		return errors.New("xmpp.ejabberd_api: in the password, write / as %2F, ? as %3F and # as %23")
	}
	return config.CheckURL("xmpp.ejabberd_api", url)
}
