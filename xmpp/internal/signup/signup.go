// Package signup is what preauth (XEP-0445) and registration (XEP-0077) mean,
// whether a client's request comes through the door or through a server's module.
package signup

import (
	"context"
	"log/slog"
	"net/netip"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/tokens"
)

// Service takes clients through a sign-up.
type Service struct {
	Ledger   *tokens.Ledger
	Accounts account.Service
	// RequestURL, if set, is where someone without a valid invite can ask for one.
	RequestURL string
	// TermsURL, if set, is named in the instructions.
	TermsURL          string
	MinPasswordLength int
	Log               *slog.Logger
}

// Session is what is known of a client. Until a preauth succeeds, that is only its address and language.
type Session struct {
	From   netip.Addr
	Invite tokens.Invite
	Ticket tokens.Ticket
	// Language is that of the client's xml:lang (RFC 6120, section 4.7.4).
	Language locale.Language
}

func (s Session) text(id string, arguments ...any) string {
	text, _ := s.Language.Text(id, arguments...) // at worst the id
	return text
}

// Preauth notes the token's invite in the session. It spends and holds nothing.
func (s *Service) Preauth(ctx context.Context, session *Session, token string) *Refusal {
	invite, ticket, err := s.Ledger.Check(ctx, tokens.Claim{Token: token, Pasted: true, Service: tokens.XMPP, From: session.From})
	if err != nil {
		invite = tokens.Invite{}
	}
	session.Invite, session.Ticket = invite, ticket
	return s.refusal(ctx, *session, err)
}

// Resume fills in the invite of a session of which only the ticket was kept.
func (s *Service) Resume(ctx context.Context, session *Session) *Refusal {
	if session.Ticket == "" {
		return nil
	}
	var err error
	session.Invite, _, err = s.Ledger.Resume(ctx, session.Ticket)
	return s.refusal(ctx, *session, err)
}

// Instructions returns the text above the registration form.
func (s *Service) Instructions(session Session) string {
	text := session.text("in_app.instructions") + " " + session.text("password.short", "Count", s.MinPasswordLength)
	if s.TermsURL != "" {
		text += " " + session.text("in_app.terms", "It", s.TermsURL)
	}
	return text
}

// Register makes the account.
func (s *Service) Register(ctx context.Context, session Session, name, password string) *Refusal {
	switch {
	case session.Ticket == "":
		return s.offerRequest(session, session.refuse("cancel", "not-allowed", 405, "invite_needed", ""))
	case name == "" || password == "":
		return session.refuse("modify", "not-acceptable", 406, "fields_missing", "")
	}
	_, err := s.Accounts.SignUp(ctx, account.Request{Ticket: session.Ticket, Invite: session.Invite, Name: name, Password: password, From: session.From})
	return s.refusal(ctx, session, err)
}
