package config

import (
	"time"
)

// XMPP names the real server, and says whether clients sign up through a module in it or through usher's door.
type XMPP struct {
	// Domain is the part of an address after the @, spelled as the server spells it.
	Domain string `key:"domain" default:"localhost"`
	// Module means that the server runs usher's module, and apps register there.
	Module bool `key:"module"`
	// Software is "prosody" or "ejabberd". It chooses the lines that usher prints for the server.
	Software string `key:"software"`
	// Rooms are the group chats for invites that name none.
	Rooms []string `key:"rooms"`
	// Listen is where the door takes STARTTLS clients, or "off". With Module it is off unless set.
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
	// password in it. Only ejabberd without the module needs it.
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

// IsEjabberd reports whether the settings say that the server is ejabberd, and not Prosody.
func (x *XMPP) IsEjabberd() bool { return x.Software == "ejabberd" || x.EjabberdAPI != "" }

// HasDoor reports whether usher takes XMPP clients.
func (x *XMPP) HasDoor() bool { return x.Listen != "" || x.ListenTLS != "" }

func (x *XMPP) configured(c *Config) bool { return x.HasServer() || c.Given("xmpp.domain") }
