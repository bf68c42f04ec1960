package landing

import (
	"net/http"

	"github.com/usher-invites/usher/tokens"
)

// serveInvite shows the invite or, given a ticket that has been used, its result.
func (h *handlers) serveInvite(w http.ResponseWriter, r *http.Request) {
	if ticket := r.FormValue(ticketField); ticket != "" && h.serveResult(w, r, tokens.Ticket(ticket)) {
		return
	}
	s := h.newSignUp(r)
	if err := s.check(pathClaim(r)); err != nil {
		s.fail(w, err)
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
