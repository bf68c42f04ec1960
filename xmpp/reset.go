package xmpp

import (
	"context"
	"fmt"
	"net/url"
	"slices"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/tokens"
)

// resetServer is the real server, as a reset needs it.
type resetServer interface {
	CheckReset(ctx context.Context, name string) error
	Reset(ctx context.Context, name, password string) (sessionsEnded bool, err error)
}

// resetter is the [account.Resetter] of XMPP.
type resetter struct {
	settings  *config.XMPP
	directory *tokens.Directory
	// server is nil for the built-in directory.
	server resetServer
}

// CheckReset is as in [account.Resetter].
func (r resetter) CheckReset(ctx context.Context, typed string) (account.Found, error) {
	x := r.settings
	name := r.localName(typed)
	found := account.Found{Name: name, Address: name + "@" + x.Domain}
	api, _ := url.Parse(string(x.EjabberdAPI))
	switch {
	case name == "":
		return found, account.ErrNoAccount
	case slices.ContainsFunc(x.Admins, func(admin string) bool { return r.localName(admin) == name }):
		return found, fmt.Errorf("%w: it is in xmpp.admins", account.ErrProtected)
	case api != nil && r.localName(api.User.Username()) == name:
		return found, fmt.Errorf("%w: usher signs in with it, in xmpp.ejabberd_api", account.ErrProtected)
	case r.server == nil:
		return found, account.CheckDirectory(ctx, r.directory, name)
	case x.IsEjabberd() && !x.Module && len(x.Admins) == 0:
		found.Warning = "Without usher's module, ejabberd does not say whether " + found.Address +
			" is in its admin ACL. List its admins in xmpp.admins, and usher refuses to reset them."
	}
	return found, r.server.CheckReset(ctx, name)
}

// localName returns nothing for text that is no account on the domain.
func (r resetter) localName(typed string) string {
	names, err := localNames([]string{typed}, r.settings.Domain)
	if err != nil {
		return ""
	}
	return names[0]
}

// Reset is as in [account.Resetter].
func (r resetter) Reset(ctx context.Context, name, password string) (sessionsEnded bool, err error) {
	if r.server == nil {
		return account.ResetDirectory(ctx, r.directory, name, password)
	}
	return r.server.Reset(ctx, name, password)
}
