package config

// XMPP sets up the client door and names the real server.
type XMPP struct {
	Domain           string `key:"domain" default:"localhost"`
	Listen           string `key:"listen" default:"127.0.0.1:5322"`
	ListenTLS        string `key:"listen_tls"`
	Cert             Path   `key:"cert"`
	Key              Path   `key:"key"`
	Server           string `key:"server"`
	ComponentAddress string `key:"component_address"`
	ComponentDomain  string `key:"component_domain"`
	ComponentSecret  Secret `key:"component_secret"`
}

// HasServer reports whether accounts are made on a real server.
func (x *XMPP) HasServer() bool { return x.ComponentAddress != "" }

func (x *XMPP) configured(c *Config) bool { return x.HasServer() || c.Given("xmpp.domain") }

func (x *XMPP) finish(*Config) error { return nil }
