package signup

import (
	"cmp"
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
	// Language is the code of that of Text. Nothing is English.
	Language string `xml:"-"`
}

func (r *Refusal) Error() string { return r.Text }

// XML returns the error as a client gets it.
func (r *Refusal) XML() string {
	return fmt.Sprintf("<error type='%s' code='%d'><%s xmlns='%[4]s'/><text xmlns='%[4]s' xml:lang='%s'>%s</text></error>",
		r.Type, r.Code, r.Condition, wire.NSStanzaErrors, cmp.Or(r.Language, "en"), wire.Escape(r.Text))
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

// refuse words a refusal in the client's language. it fills the {{.It}} of the message.
func (s Session) refuse(kind, condition string, code int, message, it string) *Refusal {
	return &Refusal{kind, condition, code, s.text("in_app."+message, "It", it), s.Language.Code}
}

// offerRequest adds to a refusal where to ask for an invite, if visitors can.
func (s *Service) offerRequest(session Session, refusal *Refusal) *Refusal {
	if s.RequestURL != "" {
		refusal.Text += "\n" + session.text("request.ask_at", "Link", s.RequestURL)
	}
	return refusal
}

func (s *Service) refusal(ctx context.Context, session Session, err error) *Refusal {
	if err == nil {
		return nil
	}
	if limit, ok := errors.AsType[*tokens.LimitError](err); ok {
		return session.refuse("wait", "policy-violation", 500, "too_many", session.Language.Wait(limit.RetryAfter))
	}
	if password, ok := errors.AsType[*account.PasswordError](err); ok {
		switch password.Rule {
		case account.ShortEnough:
			return session.refuse("modify", "not-acceptable", 406, "long", "")
		case account.PlainText:
			return session.refuse("modify", "not-acceptable", 406, "plain", "")
		}
		// Conversations compares this whole text, and then shows a translation of its own.
		return &Refusal{Type: "modify", Condition: "not-acceptable", Code: 406, Text: "The password is too weak"}
	}
	switch {
	case tokens.Invalid(err):
		return s.offerRequest(session, session.refuse("cancel", "item-not-found", 404, "invalid", ""))
	case errors.Is(err, account.ErrBadName):
		return session.refuse("modify", "not-acceptable", 406, "bad_name", "")
	case errors.Is(err, tokens.ErrNameFixed):
		return session.refuse("modify", "not-acceptable", 406, "fixed", session.Invite.Username)
	case errors.Is(err, tokens.ErrNameTaken):
		return session.refuse("cancel", "conflict", 409, "taken", "")
	case errors.Is(err, tokens.ErrAlreadyRedeemed):
		return session.refuse("cancel", "not-allowed", 405, "done", "")
	}
	if ctx.Err() == nil {
		s.Log.Warn("an XMPP sign-up failed", "invite", session.Invite.ID, "error", err)
	}
	switch veto, vetoed := errors.AsType[*VetoError](err); {
	case vetoed && veto.Passing:
		return &Refusal{Type: "wait", Condition: "resource-constraint", Code: 500, Text: veto.Reason}
	case vetoed:
		return session.refuse("cancel", "not-allowed", 405, "vetoed", veto.Reason)
	case errors.Is(err, tokens.ErrRefused):
		return session.refuse("cancel", "not-allowed", 405, "refused", "")
	case errors.Is(err, tokens.ErrOutcomeUnknown):
		return session.refuse("wait", "remote-server-timeout", 504, "unknown", "")
	}
	return session.refuse("wait", "service-unavailable", 503, "unavailable", "")
}
