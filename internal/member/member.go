// Package member shows the people who have joined, and lets them invite friends.
//
// A member is no record of its own: it is the redemptions of one sign-up. A
// member's invites are those whose issuer is the address of one of their accounts,
// from the time when that account was theirs. So the member's page and the XMPP
// commands share one quota, and a name that is used again starts afresh.
package member

import (
	"errors"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/tokens"
)

// ErrNotFound means that no member has the name, the id or the link.
var ErrNotFound = errors.New("no such member")

// Service reads members, and keeps their rights to invite.
type Service struct {
	DB      *database.DB
	Issuing *issuing.Service
	Keyring *seal.Keyring
	// MatrixServer and XMPPDomain follow the name in an address.
	MatrixServer, XMPPDomain string
	Now                      func() time.Time
}

// Member is one person.
type Member struct {
	// ID is that of the sign-up. For an XMPP account that usher did not make, but
	// that has issued invites, it is the address.
	ID string `json:"id"`
	// Name is that of the first account.
	Name     string    `json:"name"`
	Accounts []Account `json:"accounts"`
	// JoinedAt is nil if usher did not make the account.
	JoinedAt *time.Time `json:"joined_at"`
	InviteID string     `json:"invite_id"`
	// Issuer is that of the invite. It is empty if the records no longer tell.
	Issuer string `json:"issuer"`
	// InvitedBy is set if the issuer is a member.
	InvitedBy *Ref  `json:"invited_by"`
	Invited   []Ref `json:"invited"`
	// MayInvite is the member's own quota, or zero if they have none.
	MayInvite int  `json:"may_invite"`
	HasPage   bool `json:"has_page"`
	Stopped   bool `json:"stopped"`
	// Cursor, given as [Filter.After], continues a list behind this member.
	Cursor int64 `json:"-"`

	issuedAt time.Time
	// opens is the stored JSON of what the member's invites open.
	opens string
}

// Ref names a member.
type Ref struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// Account is one of a member's accounts.
type Account struct {
	Service tokens.Service `json:"service"`
	Name    string         `json:"name"`
	// Address is the Matrix ID, the XMPP address, or else SERVICE:NAME.
	Address string `json:"address"`
	// Former means that a later member has made an account of this name.
	Former bool `json:"former"`

	// The name was the member's from since on and, if Former, before until.
	since, until time.Time
}

// Addresses lists the member's accounts for people.
func (m Member) Addresses() string {
	addresses := make([]string, len(m.Accounts))
	for n, a := range m.Accounts {
		if addresses[n] = a.Address; a.Former {
			addresses[n] += " (former)"
		}
	}
	return strings.Join(addresses, ", ")
}

func (s *Service) account(service tokens.Service, name string) Account {
	a := Account{Service: service, Name: name, Address: string(service) + ":" + name}
	switch service {
	case tokens.Matrix:
		a.Address = "@" + name + ":" + s.MatrixServer
	case tokens.XMPP:
		a.Address = name + "@" + s.XMPPDomain
	}
	return a
}

// accountAt reverses [Service.account], for an address in any letter case.
func (s *Service) accountAt(address string) (Account, bool) {
	if id, isMatrix := strings.CutPrefix(address, "@"); isMatrix {
		name, server, _ := strings.Cut(id, ":")
		return s.account(tokens.Matrix, name), strings.EqualFold(server, s.MatrixServer)
	}
	for _, service := range []tokens.Service{tokens.LDAP, tokens.App} {
		if prefix, name, found := strings.Cut(address, ":"); found && strings.EqualFold(prefix, string(service)) {
			return s.account(service, name), true
		}
	}
	name, domain, found := strings.Cut(address, "@")
	return s.account(tokens.XMPP, name), found && !strings.Contains(name, ":") && strings.EqualFold(domain, s.XMPPDomain)
}

// heldAt reports whether the name was the member's at that time.
func (a Account) heldAt(t time.Time) bool {
	return !t.Before(a.since) && (!a.Former || t.Before(a.until))
}
