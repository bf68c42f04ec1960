package setup

import (
	"errors"
	"slices"

	"github.com/usher-invites/usher/internal/node"
)

// Homeservers are the values of [Software.Homeserver].
func Homeservers() []string { return []string{"synapse", "dendrite", "tuwunel", "continuwuity"} }

// Directories are the values of [Software.Directory].
func Directories() []string { return []string{"openldap", "lldap"} }

// Proxies are the values of [Software.Proxy].
func Proxies() []string { return []string{"nginx", "caddy", node.OtherProxy} }

// Software is what the admin runs, where the settings do not tell. An empty
// field stands for every program of its kind.
type Software struct {
	Homeserver, Directory, Proxy string
}

func (s Software) needs(step node.Step) bool {
	switch {
	case slices.Contains(Homeservers(), step.Software):
		return s.Homeserver == "" || s.Homeserver == step.Software
	case slices.Contains(Directories(), step.Software):
		return s.Directory == "" || s.Directory == step.Software
	case slices.Contains(Proxies(), step.Software):
		return s.Proxy == step.Software || s.Proxy == "" && step.Software != node.OtherProxy
	}
	return true
}

// Fits refuses a homeserver that cannot make accounts in the chosen way: by the
// relay, by Matrix Authentication Service, or with neither by a shared secret.
func (s Software) Fits(relay, mas bool) error {
	switch {
	case mas && s.Homeserver != "" && s.Homeserver != "synapse":
		return errors.New("--matrix-software: only Synapse works with Matrix Authentication Service")
	case relay && s.Homeserver == "dendrite":
		return errors.New("--matrix-software: Dendrite needs a shared secret, and does not work with the relay")
	case !relay && s.Homeserver == "continuwuity":
		return errors.New("--matrix-software: Continuwuity has no shared secret, and needs matrix.relay_token")
	}
	return nil
}
