package node

import (
	"context"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/tokens"
)

// Part is a protocol, or a set of pages, as it plugs into a node. Only Mount is
// required. Every function but Advise, CheckReset and Diagnose is called even if the
// part's service is off, since records made while it was on remain.
type Part struct {
	// Service is what the part makes accounts on, if anything.
	Service tokens.Service
	// Check refuses settings that cannot work, and fills in those that follow from others.
	Check func(*config.Config) error
	// Setup returns what the operator must add to other programs. Any further
	// settings are those of the other nodes.
	Setup func(c *config.Config, others ...*config.Config) []Step
	// Tidy spells the part's fields of a draft as its server will, or refuses
	// them with a [*tokens.FieldError].
	Tidy func(*config.Config, *tokens.Draft) error
	// Advise asks the part's server about a tidied draft, and returns a sentence
	// for each thing that would not work as its issuer expects.
	Advise func(context.Context, *Node, tokens.Draft) []string
	// CheckReset is [account.Resetter.CheckReset] for a command, which has mounted
	// nothing and must not disturb a running server.
	CheckReset func(ctx context.Context, n *Node, typed string) (account.Found, error)
	// Mount adds routes, listeners and jobs. It may use what earlier parts added.
	Mount func(context.Context, *Server) error
	// Diagnose is the part's share of usher doctor. It makes no account.
	Diagnose func(context.Context, *Node) []health.Finding

	// Respell returns one of the part's own addresses as its server spells it,
	// and other text as it is.
	Respell func(c *config.Config, typed string) string
	// Module returns the file that a server of this software runs for usher.
	Module func(software string) (file, source string)
	// Servers and Inspect give admins the fediverse servers, and a verdict on a
	// registration token. Inspect needs no database.
	Servers func(*Node) admin.Servers
	Inspect func(token string) admin.Inspection
}
