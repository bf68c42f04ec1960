// Package signup is what preauth (XEP-0445) and registration (XEP-0077) mean,
// whether a client's request comes through the door or through a server's module.
package signup

import (
	"context"
	"fmt"
	"log/slog"
	"net/netip"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

// Service takes clients through a sign-up.
type Service struct {
	Ledger   *tokens.Ledger
	Accounts account.Service
	// TermsURL, if set, is named in the instructions.
	TermsURL          string
	MinPasswordLength int
	Log               *slog.Logger
}

// Session is what is known of a client. Until a preauth succeeds, that is only its address.
type Session struct {
	From   netip.Addr
	Invite tokens.Invite
	Ticket tokens.Ticket
}

// Preauth notes the token's invite in the session. It spends and holds nothing.
func (s *Service) Preauth(ctx context.Context, session *Session, token string) *Refusal {
	invite, ticket, err := s.Ledger.Check(ctx, tokens.Claim{Token: token, Pasted: true, Service: tokens.XMPP, From: session.From})
	if err != nil {
		invite = tokens.Invite{}
	}
	session.Invite, session.Ticket = invite, ticket
	return s.refusal(ctx, invite, err)
}

// Resume fills in the invite of a session of which only the ticket was kept.
func (s *Service) Resume(ctx context.Context, session *Session) *Refusal {
	if session.Ticket == "" {
		return nil
	}
	var err error
	session.Invite, _, err = s.Ledger.Resume(ctx, session.Ticket)
	return s.refusal(ctx, session.Invite, err)
}

// Instructions returns the text above the registration form.
func (s *Service) Instructions() string {
	text := fmt.Sprintf("Choose a username, and a password of at least %d characters. You need an invite.", s.MinPasswordLength)
	if s.TermsURL != "" {
		text += " By registering you accept the terms at " + s.TermsURL
	}
	return text
}

// Register makes the account.
func (s *Service) Register(ctx context.Context, session Session, name, password string) *Refusal {
	switch {
	case session.Ticket == "":
		return &Refusal{"cancel", "not-allowed", 405, "Registration here is by invitation. Open your invite link."}
	case name == "" || password == "":
		return &Refusal{"modify", "not-acceptable", 406, "Give a username and a password."}
	}
	_, err := s.Accounts.SignUp(ctx, account.Request{Ticket: session.Ticket, Invite: session.Invite, Name: name, Password: password, From: session.From})
	return s.refusal(ctx, session.Invite, err)
}
