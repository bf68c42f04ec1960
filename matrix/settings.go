package matrix

import (
	"errors"
	"fmt"
	"net/url"

	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/internal/config"
)

var errNoBackend = errors.New("matrix.homeserver_url needs either matrix.shared_secret or matrix.relay_token, and not both; or with Matrix Authentication Service, matrix.mas_url")

func checkSettings(c *config.Config) error {
	m := &c.Matrix
	if err := config.CheckURL("matrix.homeserver_url", m.HomeserverURL); err != nil {
		return err
	}
	for _, kind := range backends() {
		if kind.Check == nil {
			continue
		}
		if err := kind.Check(m); err != nil {
			return err
		}
	}
	rooms, err := tidyRooms(m.Rooms, m.ServerName)
	if err != nil {
		return fmt.Errorf("matrix.rooms: %w", err)
	}
	m.Rooms = rooms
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
	case len(chosen(m)) != 1:
		return errNoBackend
	}
	return nil
}
