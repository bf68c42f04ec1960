package landing

import (
	"net/http"

	"github.com/usher-invites/usher/tokens"
)

// serveInvite shows the invite or, given a ticket that has been used, how far its
// sign-up has come. That is where the language switcher of the result leads.
func (h *handlers) serveInvite(w http.ResponseWriter, r *http.Request) {
	claim := pathClaim(r)
	if ticket := r.FormValue(ticketField); ticket != "" {
		s := h.newSignUp(r)
		if err := s.resume(tokens.Ticket(ticket)); err == nil && s.invite.Token == claim.Token {
			s.chooseServices()
		}
		if s.begun() {
			s.showResult(w, nil)
			return
		}
	}
	s := h.newSignUp(r)
	if err := s.check(claim); err != nil {
		h.Site.Fail(w, r, err)
		return
	}
	s.chooseServices()
	s.showInvite(w, http.StatusOK)
}

func (s *signUp) showInvite(w http.ResponseWriter, status int) {
	if uri := s.xmppURI(); uri != "" {
		// Conversations reads a scanned link with HEAD, and takes the first URI here.
		w.Header().Set("Link", "<"+uri+`>; rel="alternate"`)
	}
	s.pages.Render(w, s.r, status, "invite", s.inviteView())
}
