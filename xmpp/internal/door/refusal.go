package door

import (
	"context"
	"errors"
	"fmt"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/xmpp/internal/wire"
)

// stanzaError has a legacy code too, as XEP-0077 demands.
type stanzaError struct {
	kind, condition string
	code            int
	text            string
}

func (e *stanzaError) Error() string { return e.text }

func (e *stanzaError) xml() string {
	return fmt.Sprintf("<error type='%s' code='%d'><%s xmlns='%[4]s'/><text xmlns='%[4]s' xml:lang='en'>%s</text></error>",
		e.kind, e.code, e.condition, wire.NSStanzaErrors, wire.Escape(e.text))
}

func (s *session) refusal(ctx context.Context, err error) *stanzaError {
	if known, ok := errors.AsType[*stanzaError](err); ok {
		return known
	}
	if limit, ok := errors.AsType[*tokens.LimitError](err); ok {
		return &stanzaError{"wait", "policy-violation", 500, limit.Error()}
	}
	if password, ok := errors.AsType[*account.PasswordError](err); ok {
		text := "The password is too weak: " + password.Error() + "." // Conversations looks for these words
		switch password.Rule {
		case account.ShortEnough:
			text = "The password is too long."
		case account.PlainText:
			text = "The password has characters that XMPP does not allow, such as emoji."
		}
		return &stanzaError{"modify", "not-acceptable", 406, text}
	}
	switch {
	case tokens.Invalid(err):
		return &stanzaError{"cancel", "item-not-found", 404, "The provided token is invalid or expired"}
	case errors.Is(err, account.ErrBadName):
		return &stanzaError{"modify", "not-acceptable", 406, "The username is too long, or has characters that are not allowed."}
	case errors.Is(err, tokens.ErrNameFixed):
		return &stanzaError{"modify", "not-acceptable", 406, "This invite is for the username " + s.invite.Username + "."}
	case errors.Is(err, tokens.ErrNameTaken):
		return &stanzaError{"cancel", "conflict", 409, "The username is taken."}
	case errors.Is(err, tokens.ErrAlreadyRedeemed):
		return &stanzaError{"cancel", "not-allowed", 405, "Your account has been made already. Log in with it."}
	}
	if ctx.Err() == nil {
		s.Log.Warn("an XMPP sign-up failed", "invite", s.invite.ID, "error", err)
	}
	switch {
	case errors.Is(err, tokens.ErrRefused):
		return &stanzaError{"cancel", "not-allowed", 405, "The server refused the account. Your invite is still good: tell whoever gave it to you."}
	case errors.Is(err, tokens.ErrOutcomeUnknown):
		return &stanzaError{"wait", "remote-server-timeout", 504, "Your account may have been made. Try to log in, or else register again in a few minutes."}
	}
	return &stanzaError{"wait", "service-unavailable", 503, "Accounts cannot be made right now. Your invite is not spent: try again later."}
}
