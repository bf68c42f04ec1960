package config

// Matrix names the homeserver.
type Matrix struct {
	ServerName    string `key:"server_name" default:"localhost"`
	HomeserverURL string `key:"homeserver_url"`
	SharedSecret  Secret `key:"shared_secret"`
	RelayToken    Secret `key:"relay_token"`
}

// HasServer reports whether accounts are made on a real homeserver.
func (m *Matrix) HasServer() bool { return m.HomeserverURL != "" }

func (m *Matrix) configured(c *Config) bool { return m.HasServer() || c.Given("matrix.server_name") }

func (m *Matrix) finish(*Config) error { return checkURL("matrix.homeserver_url", m.HomeserverURL) }
