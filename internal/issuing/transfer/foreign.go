package transfer

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/usher-invites/usher/tokens"
)

var (
	longCode    = pattern(`^[A-Za-z0-9._~-]{16,}$`)
	mixedInside = pattern(`\d[A-Za-z]|[a-z][A-Z]{2}`)
	// shortCode has digits in two places, a capital inside and a digit, or three words run together.
	shortCode = pattern(`^\w*(\d[A-Za-z]+\d\w*[A-Za-z]|[a-z][A-Z][a-z]*\d|[a-z]{3}[A-Z][a-z]{2,}[A-Z][a-z]{2})\w*$`)
)

// hasToken reports whether a word of text is more likely a token than a name.
func hasToken(text string) bool {
	return slices.ContainsFunc(strings.Fields(text), func(word string) bool {
		return longCode().MatchString(word) && mixedInside().MatchString(word) || len(word) >= 8 && shortCode().MatchString(word)
	})
}

// translate puts the records of Synapse, MAS and matrix-registration in usher's terms.
func (r *record) translate() error {
	// matrix-registration calls the token its name, and a limit of 0 is none.
	registration := (r.has[fieldMaxUsage] || r.has[fieldOneTime]) && r.has[fieldCompleted] && r.has[fieldName] && !r.has[fieldToken]
	if registration {
		r.text[fieldToken], r.text[fieldName] = r.text[fieldName], ""
	}
	if limit, whole := parseWhole(r.word(fieldMaxUsage)); r.word(fieldUses) == "" && (limit != 0 || !whole || !registration) {
		r.text[fieldUses] = r.word(fieldMaxUsage)
	}
	once, err := r.boolean(fieldOneTime)
	if once {
		r.text[fieldUses] = "1"
	}
	mas := r.has[fieldToken] && r.has[fieldUses] && r.has[fieldCompleted] && !r.own[fieldUses] && !r.own[fieldCompleted] && r.has[fieldRevoked]
	r.synapse = r.has[fieldExpiryTime] || registration || mas
	return err
}

// refuseUnread keeps a token from coming back to life because the column that
// says it is spent was not understood, and tokens from being taken for people.
func (r *record) refuseUnread(invite *tokens.Invite) error {
	counted := r.has[fieldCompleted] && (r.has[fieldRevoked] || r.has[fieldActive] || r.has[fieldExpires])
	for _, cell := range r.unread {
		c, hint := cell.column, fmt.Sprintf(`say what it is with --column, or leave it out with --column "ignore=%s"`, clip(cell.column.heading))
		// MAS says when a token was last used, beside how often.
		harmless := invite.ID != "" || r.word(fieldCompleted) != "" && strings.Join(wordsOf(c.heading), "") == "lastusedat"
		switch {
		case invite.Token != "" && c.mayTellUse && !harmless:
			return fmt.Errorf("%s may say that the token is spent or revoked: %s", c.label(), hint)
		case invite.Token == "" && c.mayHoldTokens && (hasToken(cell.text) || r.has[fieldCompleted] || r.has[fieldRevoked]):
			return fmt.Errorf("%s may hold tokens: %s", c.label(), hint)
		}
	}
	if invite.Token == "" && !r.has[fieldToken] && !strings.Contains(invite.Name, " ") && (counted && !r.has[fieldEmail] || r.has[fieldCompleted] && hasToken(invite.Name)) {
		return errors.New("looks like a token with its counts, but no column is called token: name that column with --column token=HEADING")
	}
	return nil
}

func stateNamed(text string) tokens.State {
	switch state := tokens.State(strings.ToLower(text)); state {
	case tokens.Active, tokens.Revoked, tokens.Expired, tokens.UsedUp:
		return state
	case "used up", "used", "spent", "redeemed":
		return tokens.UsedUp
	case "disabled":
		return tokens.Revoked
	case "valid", "unused":
		return tokens.Active
	}
	return ""
}

// readState makes an invite as dead as the file says, even if its counts and expiry do not show why.
func (f *File) readState(r *record, invite *tokens.Invite) (err error) {
	state := stateNamed(r.word(fieldState))
	if state == "" && r.word(fieldState) != "" {
		return fieldState.refuse("%q is not one of active, used_up, expired and revoked: rename the column if it means something else", clip(r.word(fieldState)))
	}
	spent := invite.UsesAllowed != nil && invite.Completed >= *invite.UsesAllowed
	expired := !invite.ExpiresAt.IsZero() && !invite.ExpiresAt.After(f.options.Now)
	stopped, err := f.stopped(r, invite.Token, spent || expired)
	if err != nil {
		return err
	}
	switch pending, _ := r.integer(fieldPending); {
	case stopped, state == tokens.Revoked:
		invite.State = tokens.Revoked
	case state == tokens.Expired && !expired:
		invite.ExpiresAt = f.options.Now
	case state != tokens.UsedUp || spent || pending > 0:
	case invite.UsesAllowed == nil:
		invite.UsesAllowed = new(invite.Completed)
	default:
		invite.Completed = *invite.UsesAllowed
	}
	invite.ContactOnly, err = r.boolean(fieldContactOnly)
	return err
}

// stopped reads the columns that switch a token off. In a list of people they are about something else.
func (f *File) stopped(r *record, token string, ended bool) (bool, error) {
	if token == "" {
		for _, unused := range []field{fieldRevoked, fieldActive} {
			if r.word(unused) != "" {
				f.ignore(unused.String())
			}
		}
		return false, nil
	}
	revoked, err := r.boolean(fieldRevoked)
	if err != nil && strings.ContainsAny(r.word(fieldRevoked), "123456789") { // the time at which it was
		revoked, err = true, nil
	}
	if err != nil || r.word(fieldActive) == "" {
		return revoked, err
	}
	active, err := r.boolean(fieldActive)
	return revoked || !active && !ended, err
}
