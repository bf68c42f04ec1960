package tokens

import (
	"slices"
	"time"

	folding "github.com/usher-invites/usher/internal/input/fold"
)

// Service is something that a use can be spent on.
type Service string

// The services that an invite can list.
const (
	Matrix Service = "matrix"
	XMPP   Service = "xmpp"
	LDAP   Service = "ldap"
	FASP   Service = "fasp"
	// App is an application's own sign-up. Every invite that makes accounts
	// opens it; listing it alone makes an invite that opens nothing else.
	App Service = "app"
)

// Contact is a subscription to an invite's XMPP contact by someone who has an
// account already (XEP-0379). It is never listed: naming a contact opens it.
const Contact Service = "contact"

// State says whether an invite admits anyone, and if not, why.
type State string

// The states, of which an invite has the first that applies.
const (
	Revoked State = "revoked"
	UsedUp  State = "used_up" // every use is spent or held
	Expired State = "expired"
	Active  State = "active"
)

// Draft is what the issuer decides about an invite.
type Draft struct {
	// Token is the secret, matching [A-Za-z0-9._~-]{1,64}. Empty generates one.
	Token    string
	Services []Service
	// UsesAllowed limits the sign-ups. Zero admits nobody, and nil is no limit.
	UsesAllowed *int
	// ExpiresAt is the first instant at which checks fail. Zero is never.
	ExpiresAt time.Time
	// Note is for admins. Welcome is shown to whoever opens the invite.
	Note    string
	Welcome string
	// Issuer says who issued it. Empty gives "usher", or inside usher itself whoever is acting.
	Issuer string
	// Username is the only name admitted, and other invites cannot take it.
	Username string
	// Contact is a JID whose roster the invitee joins. With ContactOnly the
	// invite does nothing else, and never makes an account.
	Contact     string
	ContactOnly bool
	// Rooms are Matrix room ids and aliases for the new account to join.
	Rooms []string
	// XMPPRooms are the addresses of XMPP group chats for the new account to join.
	XMPPRooms []string
	// PublicRooms are those of Rooms for which usher does not use its
	// own rights. The account gets into one only if the room itself lets it in.
	PublicRooms []string
	// Domain is the only fediverse server that may register.
	Domain string
	// Name is whom the invite is for. Unlike the note, its holder sees it.
	Name string
	// Email is where the invite is sent. [Retention.Addresses] limits how long it is kept.
	Email string
	// MayInvite is how many friends each person who joins may invite, from a page of
	// their own. It takes effect only for sign-ups that usher itself serves.
	MayInvite int
}

// Invite is an issued invite as it stood when it was read.
type Invite struct {
	Draft
	// ID names the invite and is safe in logs.
	ID    string
	State State
	// SelfRevoked says that the invite is revoked, and by nobody but its issuer.
	SelfRevoked bool
	// Pending counts holds and unsettled sign-ups, and Completed the spent uses.
	Pending   int
	Completed int
	CreatedAt time.Time
	// Cursor, given as [Filter.After], continues a list behind this invite. It
	// has no other meaning.
	Cursor int64

	// formerEmail is the keyed hash of an address that is past its retention.
	formerEmail string
}

// Opens reports whether a use of the invite can be spent on service.
func (d Draft) Opens(service Service) bool {
	if service == Contact {
		return d.Contact != ""
	}
	return !d.ContactOnly && (service == App || slices.Contains(d.Services, service))
}

// admitsName reports whether the invite leaves the name open or fixes this one.
func (d Draft) admitsName(name string) bool {
	return d.Username == "" || fold(d.Username) == fold(name)
}

func (i Invite) stateAt(now time.Time, revoked bool) State {
	switch {
	case revoked:
		return Revoked
	case i.UsesAllowed != nil && i.Completed+i.Pending >= *i.UsesAllowed:
		return UsedUp
	case i.expiredAt(now):
		return Expired
	default:
		return Active
	}
}

func (d Draft) expiredAt(now time.Time) bool {
	return !d.ExpiresAt.IsZero() && !now.Before(d.ExpiresAt)
}

// reservesAt reports whether the invite may still make an account with its fixed name.
func (i Invite) reservesAt(now time.Time) bool {
	spent := i.UsesAllowed != nil && i.Completed >= *i.UsesAllowed
	return i.Username != "" && i.State != Revoked && !spent && (i.Pending > 0 || !i.expiredAt(now))
}

func (s State) err() error {
	switch s {
	case Revoked:
		return ErrRevoked
	case UsedUp:
		return ErrUsedUp
	case Expired:
		return ErrExpired
	default:
		return nil
	}
}

// fold gives the stored key by which a text is compared.
func fold(text string) string { return folding.Key(text) }
