package issuing

import (
	"time"

	"github.com/usher-invites/usher/tokens"
)

// InviteJSON is an invite in the command line's output and in the API.
type InviteJSON struct {
	ID          string           `json:"id"`
	Token       string           `json:"token"`
	URL         string           `json:"url"`
	State       tokens.State     `json:"state"`
	Services    []tokens.Service `json:"services"`
	UsesAllowed *int             `json:"uses_allowed"`
	Pending     int              `json:"pending"`
	Completed   int              `json:"completed"`
	ExpiresAt   *time.Time       `json:"expires_at"`
	Note        string           `json:"note"`
	Username    string           `json:"username"`
	Issuer      string           `json:"issuer"`
	CreatedAt   time.Time        `json:"created_at"`
	Welcome     string           `json:"welcome"`
	Contact     string           `json:"contact"`
	ContactOnly bool             `json:"contact_only"`
	Rooms       []string         `json:"rooms"`
	XMPPRooms   []string         `json:"xmpp_rooms"`
	Domain      string           `json:"domain"`
	Name        string           `json:"name"`
	Email       string           `json:"email"`
	MayInvite   int              `json:"may_invite"`
}

// JSON returns an invite's public form.
func (s *Service) JSON(i tokens.Invite) InviteJSON {
	return InviteJSON{
		ID: i.ID, Token: i.Token, URL: s.Links.Invite(i.Token), State: i.State, Services: i.Services,
		UsesAllowed: i.UsesAllowed, Pending: i.Pending, Completed: i.Completed, ExpiresAt: orNull(i.ExpiresAt),
		Note: i.Note, Username: i.Username, Issuer: i.Issuer, CreatedAt: i.CreatedAt, Welcome: i.Welcome,
		Contact: i.Contact, ContactOnly: i.ContactOnly, Rooms: append([]string{}, i.Rooms...), Domain: i.Domain,
		XMPPRooms: append([]string{}, i.XMPPRooms...), Name: i.Name, Email: i.Email, MayInvite: i.MayInvite,
	}
}

// RedemptionJSON is a redemption in the command line's output and in the API.
type RedemptionJSON struct {
	ID        string         `json:"id"`
	InviteID  string         `json:"invite_id"`
	Service   tokens.Service `json:"service"`
	Name      string         `json:"name"`
	Address   string         `json:"address"`
	Warning   string         `json:"warning"`
	StartedAt time.Time      `json:"started_at"`
	// SettledAt is null while the outcome is unknown.
	SettledAt *time.Time `json:"settled_at"`
}

// Redemption returns a redemption's public form.
func Redemption(r tokens.Redemption) RedemptionJSON {
	out := RedemptionJSON{
		ID: r.ID, InviteID: r.InviteID, Service: r.Service, Name: r.Name, Warning: r.Warning,
		StartedAt: r.StartedAt, SettledAt: orNull(r.SettledAt),
	}
	if r.From.IsValid() {
		out.Address = r.From.String()
	}
	return out
}

func orNull(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}
