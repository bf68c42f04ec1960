package signup

import (
	"context"
	"errors"
	"fmt"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

// Refusal is a stanza error. It has a legacy code too, as XEP-0077 demands.
type Refusal struct {
	Type      string `xml:"type,attr"`
	Condition string `xml:"condition,attr"`
	Code      int    `xml:"code,attr"`
	Text      string `xml:",chardata"`
}

func (r *Refusal) Error() string { return r.Text }

// XML returns the error as a client gets it.
func (r *Refusal) XML() string {
	return fmt.Sprintf("<error type='%s' code='%d'><%s xmlns='%[4]s'/><text xmlns='%[4]s' xml:lang='en'>%s</text></error>",
		r.Type, r.Code, r.Condition, wire.NSStanzaErrors, wire.Escape(r.Text))
}

// VetoError means that one of the server's own modules objected to an account, which was not made.
type VetoError struct {
	// Reason is the module's, and is meant for the person.
	Reason string
	// Passing means that a later try may work.
	Passing bool
}

func (e *VetoError) Error() string { return "a module of the server refused the account: " + e.Reason }

func (e *VetoError) Unwrap() error {
	if e.Passing {
		return tokens.ErrUnreachable
	}
	return tokens.ErrRefused
}

func (s *Service) refusal(ctx context.Context, invite tokens.Invite, err error) *Refusal {
	if err == nil {
		return nil
	}
	if limit, ok := errors.AsType[*tokens.LimitError](err); ok {
		return &Refusal{"wait", "policy-violation", 500, limit.Error()}
	}
	if password, ok := errors.AsType[*account.PasswordError](err); ok {
		text := "The password is too weak" // Conversations compares the whole text
		switch password.Rule {
		case account.ShortEnough:
			text = "The password is too long."
		case account.PlainText:
			text = "The password has characters that XMPP does not allow, such as emoji."
		}
		return &Refusal{"modify", "not-acceptable", 406, text}
	}
	switch {
	case tokens.Invalid(err):
		return &Refusal{"cancel", "item-not-found", 404, "The provided token is invalid or expired"}
	case errors.Is(err, account.ErrBadName):
		return &Refusal{"modify", "not-acceptable", 406, "The username is too long, or has characters that are not allowed."}
	case errors.Is(err, tokens.ErrNameFixed):
		return &Refusal{"modify", "not-acceptable", 406, "This invite is for the username " + invite.Username + "."}
	case errors.Is(err, tokens.ErrNameTaken):
		return &Refusal{"cancel", "conflict", 409, "The username is taken."}
	case errors.Is(err, tokens.ErrAlreadyRedeemed):
		return &Refusal{"cancel", "not-allowed", 405, "Your account has been made already. Log in with it."}
	}
	if ctx.Err() == nil {
		s.Log.Warn("an XMPP sign-up failed", "invite", invite.ID, "error", err)
	}
	switch veto, vetoed := errors.AsType[*VetoError](err); {
	case vetoed && veto.Passing:
		return &Refusal{"wait", "resource-constraint", 500, veto.Reason}
	case vetoed:
		return &Refusal{"cancel", "not-allowed", 405, "The server refused the account, and your invite is still good. " + veto.Reason}
	case errors.Is(err, tokens.ErrRefused):
		return &Refusal{"cancel", "not-allowed", 405, "The server refused the account. Your invite is still good: tell whoever gave it to you."}
	case errors.Is(err, tokens.ErrOutcomeUnknown):
		return &Refusal{"wait", "remote-server-timeout", 504, "Your account may have been made. Try to log in, or else register again in a few minutes."}
	}
	return &Refusal{"wait", "service-unavailable", 503, "Accounts cannot be made right now. Your invite is not spent: try again later."}
}
