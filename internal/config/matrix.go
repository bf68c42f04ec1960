package config

import (
	"errors"
	"fmt"
	"net/url"

	"maunium.net/go/mautrix/id"
)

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
	// AccessToken is optional. Its account invites newcomers to private rooms.
	// If it is a Synapse admin's, it also makes the check for taken names exact.
	AccessToken Secret `key:"access_token"`
	// Proxy passes other /_matrix/ and /_synapse/client/ requests to the homeserver.
	Proxy bool `key:"proxy" default:"true"`
}

// HasServer reports whether accounts are made on a real homeserver.
func (m *Matrix) HasServer() bool { return m.HomeserverURL != "" }

func (m *Matrix) configured(c *Config) bool { return m.HasServer() || c.Given("matrix.server_name") }

func (m *Matrix) finish(c *Config) error {
	if err := checkURL("matrix.homeserver_url", m.HomeserverURL); err != nil {
		return err
	}
	address, _ := url.Parse(m.HomeserverURL) // checked above
	switch {
	case !id.ValidateServerName(m.ServerName):
		return fmt.Errorf("matrix.server_name: %q is not a server name such as example.org", m.ServerName)
	case !m.HasServer() && m.SharedSecret+m.RelayToken+m.AccessToken != "":
		return errors.New("matrix.homeserver_url: set it, since a secret or token for the homeserver is set")
	case !m.HasServer():
		return nil
	case address.User != nil || address.RawQuery != "" || address.Fragment != "":
		return errors.New("matrix.homeserver_url: leave out the user name, query and fragment")
	case !c.Given("matrix.server_name"):
		return errors.New("matrix.server_name: set it to the homeserver's server_name")
	case (m.SharedSecret == "") == (m.RelayToken == ""):
		return errors.New("matrix.homeserver_url needs either matrix.shared_secret or matrix.relay_token, and not both")
	}
	return nil
}
