package apikey

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/usher-invites/usher/tokens"
)

// Scope is something a key may do.
type Scope string

// The scopes.
const (
	// Read sees every invite, token and record, and the metrics.
	Read Scope = "read"
	// Issue creates invites, and sees and changes only those it created.
	Issue Scope = "issue"
	// Mail, beside Issue, sends those invites by mail.
	Mail Scope = "mail"
	// Redeem checks, holds and redeems tokens, and checks passwords.
	Redeem Scope = "redeem"
	// FASP calls registered fediverse servers through the gateway.
	FASP Scope = "fasp"
	// Metrics reads /metrics.
	Metrics Scope = "metrics"
	// Admin does everything.
	Admin Scope = "admin"
)

// Scopes lists every scope.
func Scopes() []Scope { return []Scope{Read, Issue, Mail, Redeem, FASP, Metrics, Admin} }

// Any stands for every room or every contact in a list of a [Grant].
const Any = "*"

// Grant is what an admin lets a key's invites name besides public rooms. usher uses
// its own rights on the servers to bring a newcomer to these.
type Grant struct {
	// Rooms are Matrix and XMPP rooms alike.
	Rooms    []string `json:"rooms"`
	Contacts []string `json:"contacts"`
}

// Describe puts the grant into words. An empty one has none.
func (g Grant) Describe() string {
	var names []string
	for _, list := range []struct {
		names []string
		all   string
	}{{g.Rooms, "any room"}, {g.Contacts, "any contact"}} {
		if slices.Contains(list.names, Any) {
			list.names = []string{list.all}
		}
		names = append(names, list.names...)
	}
	return strings.Join(names, ", ")
}

// Key describes a key. Its secret is not kept.
type Key struct {
	ID     string  `json:"id"`
	Name   string  `json:"name"`
	Scopes []Scope `json:"scopes"`
	Grant
	CreatedAt time.Time  `json:"created_at"`
	RevokedAt *time.Time `json:"revoked_at"`
}

// Can reports whether the key has the scope, or one that includes it.
func (k Key) Can(scope Scope) bool {
	return slices.Contains(k.Scopes, scope) || slices.Contains(k.Scopes, Admin) || scope == Metrics && k.Can(Read)
}

// NeedsGrant reports whether the key issues invites and is limited by its [Grant].
func (k Key) NeedsGrant() bool { return k.Can(Issue) && !k.Can(Admin) }

// Actor names the key in the audit log and as an issuer. A key made under the
// name of a revoked one takes over its invites and redemptions, which is how
// keys are rotated.
func (k Key) Actor() string { return "key:" + k.Name }

// CanSee reports whether the key may see an invite, and so its token.
func (k Key) CanSee(invite tokens.Invite) bool { return k.Can(Read) || k.CanChange(invite) }

// CanChange reports whether the key may edit or revoke an invite.
func (k Key) CanChange(invite tokens.Invite) bool {
	return k.Can(Admin) || k.Can(Issue) && invite.Issuer == k.Actor()
}

// joinScopes returns scopes as they are stored.
func joinScopes(scopes []Scope) (string, error) {
	var names []string
	for _, scope := range scopes {
		if !slices.Contains(Scopes(), scope) {
			return "", &tokens.FieldError{Field: "scopes", Reason: fmt.Sprintf("%q is not one of read, issue, mail, redeem, fasp, metrics and admin", scope)}
		}
		names = append(names, string(scope))
	}
	if len(names) == 0 {
		return "", &tokens.FieldError{Field: "scopes", Reason: "name at least one"}
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), ","), nil
}
