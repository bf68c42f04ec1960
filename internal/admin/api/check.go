package api

import (
	"net/http"
	"net/netip"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// visitor is the person on whose behalf an application calls.
type visitor struct {
	Address string `json:"address"`
}

// address is the zero value if the application gave none.
func (v visitor) address() (netip.Addr, error) {
	if v.Address == "" {
		return netip.Addr{}, nil
	}
	addr, err := netip.ParseAddr(v.Address)
	if err != nil {
		return addr, invalid("address", "must be the visitor's IP address, without a port")
	}
	return addr.Unmap().WithZone(""), nil
}

// claim is a token as a visitor presented it.
type claim struct {
	visitor
	Token string `json:"token"`
	Typed bool   `json:"typed"`
}

// judge counts a wrong token against the visitor, or else against the application.
func (a *api) judge(r *http.Request, c claim) (tokens.Invite, tokens.Ticket, error) {
	from, err := c.address()
	switch {
	case err != nil:
		return tokens.Invite{}, "", err
	case c.Token == "":
		return tokens.Invite{}, "", invalid("token", "is required")
	case !from.IsValid():
		from = web.ClientAddr(r)
	}
	token, isLink := links.Presented(c.Token)
	return a.ledger.Check(r.Context(), tokens.Claim{Token: token, Pasted: isLink, Service: tokens.App, From: from, Typed: c.Typed})
}

// signUp goes on with a ticket, or starts from a token.
type signUp struct {
	claim
	Ticket tokens.Ticket `json:"ticket"`
}

func (a *api) ticket(r *http.Request, s signUp) (ticket tokens.Ticket, err error) {
	switch {
	case (s.Ticket == "") == (s.Token == ""):
		return "", invalid("ticket", "give either the ticket from a check or a token")
	case s.Ticket != "":
		return s.Ticket, a.ownTicket(s.Ticket)
	}
	_, ticket, err = a.judge(r, s.claim)
	return ticket, err
}

// ownTicket refuses a ticket that the API did not hand out, such as a page's.
func (a *api) ownTicket(ticket tokens.Ticket) error {
	if !a.ledger.IssuedFor(ticket, tokens.App) {
		return tokens.ErrNotFound
	}
	return nil
}

// guestView is what the holder of an invite may know of it.
type guestView struct {
	ID        string     `json:"id"`
	Username  string     `json:"username"`
	Welcome   string     `json:"welcome"`
	ExpiresAt *time.Time `json:"expires_at"`
}

type checkAnswer struct {
	Valid  bool          `json:"valid"`
	Reason string        `json:"reason,omitempty"`
	Ticket tokens.Ticket `json:"ticket,omitempty"`
	Invite *guestView    `json:"invite,omitempty"`
}

func (a *api) check(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	var request claim
	if err := decode(r, &request); err != nil {
		return err
	}
	invite, ticket, err := a.judge(r, request)
	if tokens.Invalid(err) {
		return answer(w, checkAnswer{Reason: admin.Explain(err).Code}, nil)
	}
	view := &guestView{invite.ID, invite.Username, invite.Welcome, a.Issuing.JSON(invite).ExpiresAt}
	return answer(w, checkAnswer{Valid: true, Ticket: ticket, Invite: view}, err)
}

type ticketBody struct {
	Ticket tokens.Ticket `json:"ticket"`
}

func (a *api) hold(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	var request signUp
	if err := decode(r, &request); err != nil {
		return err
	}
	ticket, err := a.ticket(r, request)
	if err != nil {
		return err
	}
	return answer(w, ticketBody{ticket}, a.ledger.Hold(r.Context(), ticket))
}

func (a *api) release(w http.ResponseWriter, r *http.Request, _ apikey.Key) error {
	var request ticketBody
	if err := decode(r, &request); err != nil {
		return err
	}
	if request.Ticket == "" {
		return invalid("ticket", "is required")
	}
	if err := a.ownTicket(request.Ticket); err != nil {
		return err
	}
	return done(w, a.ledger.Release(r.Context(), request.Ticket))
}
