package config

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"golang.org/x/net/idna"
)

// XMPP sets up the client door and names the real server.
type XMPP struct {
	// Domain is the part of an address after the @, spelled as the server spells it.
	Domain string `key:"domain" default:"localhost"`
	// Listen is where the door takes STARTTLS clients, or "off".
	Listen string `key:"listen" default:"127.0.0.1:5322"`
	// ListenTLS is where the door takes direct TLS clients (XEP-0368). It is off unless set.
	ListenTLS string `key:"listen_tls"`
	// Cert is the door's certificate chain, in PEM. It is read again when it
	// changes. Without it the door makes a self-signed one in the data folder.
	Cert Path `key:"cert"`
	// Key is the private key of Cert, in PEM.
	Key Path `key:"key"`
	// Server is the real server's plaintext client port, to which the door passes logins.
	Server string `key:"server"`
	// ProxyProtocol sends the server each client's address in a PROXY header
	// (version 1). ejabberd can read it, and stock Prosody cannot.
	ProxyProtocol bool `key:"proxy_protocol"`
	// ComponentAddress is the server's component port (XEP-0114). Without it
	// accounts go to the built-in directory.
	ComponentAddress string `key:"component_address"`
	// ComponentDomain is the component's name, by default "usher." and the domain.
	// Every node needs its own.
	ComponentDomain string `key:"component_domain"`
	// ComponentSecret is the component's password on the server.
	ComponentSecret Secret `key:"component_secret"`
	// EjabberdAPI is the URL of ejabberd's mod_http_api, perhaps with a user and
	// password in it. Set it for ejabberd, and leave it out for Prosody.
	EjabberdAPI Secret `key:"ejabberd_api"`
	// Admins are the local accounts that may create account invites from their
	// client, and that have no quota.
	Admins []string `key:"admins"`
	// MemberInvites is how many invites that open an account each member may have,
	// used or still usable. Past it they get contact-only invites.
	MemberInvites int `key:"member_invites" default:"3"`
	// LoginTimeout is how long a connection to the door may last without a login.
	LoginTimeout time.Duration `key:"login_timeout" default:"2m"`
	// MaxStanzaBytes is the largest stanza that a client may send after login.
	MaxStanzaBytes int `key:"max_stanza_bytes" default:"262144"`
	// MaxConnections is the most clients that one node's door holds. 0 is no limit.
	MaxConnections int `key:"max_connections" default:"20000"`
	// MaxConnectionsPerAddress is the most from one IPv4 address or IPv6 /64. It
	// is not enforced if it is 0 or limits.enabled is false.
	MaxConnectionsPerAddress int `key:"max_connections_per_address" default:"500"`
}

// HasServer reports whether accounts are made on a real server.
func (x *XMPP) HasServer() bool { return x.ComponentAddress != "" }

// HasDoor reports whether usher takes XMPP clients.
func (x *XMPP) HasDoor() bool { return x.Listen != "" || x.ListenTLS != "" }

func (x *XMPP) configured(c *Config) bool { return x.HasServer() || c.Given("xmpp.domain") }

func (x *XMPP) finish(*Config) error {
	for _, listen := range []*string{&x.Listen, &x.ListenTLS} {
		if strings.EqualFold(*listen, "off") {
			*listen = ""
		}
	}
	problems := []error{tidyXMPPDomain("xmpp.domain", &x.Domain), checkURL("xmpp.ejabberd_api", string(x.EjabberdAPI))}
	for _, s := range [][2]string{
		{"xmpp.listen", x.Listen}, {"xmpp.listen_tls", x.ListenTLS},
		{"xmpp.server", x.Server}, {"xmpp.component_address", x.ComponentAddress},
	} {
		if s[1] != "" {
			problems = append(problems, checkAddress(s[0], s[1]))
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
	return errors.Join(append(problems, x.finishServer())...)
}

func (x *XMPP) finishServer() error {
	if !x.HasServer() {
		if x.Server != "" || x.ComponentSecret != "" || x.EjabberdAPI != "" {
			return errors.New("xmpp.component_address: set it to the server's component port, through which accounts are made")
		}
		return nil
	}
	x.ComponentDomain = cmp.Or(x.ComponentDomain, "usher."+x.Domain)
	switch err := tidyXMPPDomain("xmpp.component_domain", &x.ComponentDomain); {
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

// tidyXMPPDomain leaves an xn-- name as it is, because servers do.
func tidyXMPPDomain(key string, domain *string) error {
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
