package config

// Matrix names the homeserver.
type Matrix struct {
	// ServerName is the homeserver's server_name: the part of a Matrix id after the colon.
	ServerName string `key:"server_name" default:"localhost"`
	// HomeserverURL is the homeserver's own HTTP listener, not a proxy that leads
	// back to usher. Without it, accounts go to the built-in directory.
	HomeserverURL string `key:"homeserver_url"`
	// SharedSecret is the homeserver's registration_shared_secret, with which
	// usher makes accounts while registration is off.
	SharedSecret Secret `key:"shared_secret"`
	// RelayToken, instead of SharedSecret, is a registration token of the
	// homeserver that only usher knows. The homeserver's own stages, such as
	// captcha and email, are then relayed.
	RelayToken Secret `key:"relay_token"`
	// MASURL, instead of either, is the public address of Matrix Authentication
	// Service. MASAdminURL is its listener with the admin API, if that is another.
	MASURL      string `key:"mas_url"`
	MASAdminURL string `key:"mas_admin_url"`
	// MASClientID and MASClientSecret are of a client that MAS's policy makes an admin.
	MASClientID     string `key:"mas_client_id"`
	MASClientSecret Secret `key:"mas_client_secret"`
	// AccessToken is optional. Its account invites newcomers to private rooms.
	// If it is a Synapse admin's, it also makes the check for taken names exact.
	AccessToken Secret `key:"access_token"`
	// Rooms are joined by the accounts of invites that name no rooms.
	Rooms []string `key:"rooms"`
	// Proxy passes other /_matrix/ and /_synapse/client/ requests to the homeserver.
	Proxy bool `key:"proxy" default:"true"`
}

// HasServer reports whether accounts are made on a real homeserver.
func (m *Matrix) HasServer() bool { return m.HomeserverURL != "" }

func (m *Matrix) configured(c *Config) bool { return m.HasServer() || c.Given("matrix.server_name") }
