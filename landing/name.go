package landing

import (
	"context"
	"errors"
	"strings"
	"time"
	"unicode"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

const (
	// nameTimeout is how long a server has to say whether a name is taken.
	nameTimeout = 10 * time.Second
	// maxDisplayName counts characters, and is within every server's limit.
	maxDisplayName = 64
)

// checkName gives each missing account its name. If one cannot have it, the form
// gets the reason, and a free name to take in its place.
func (s *signUp) checkName() error {
	f := &s.form
	if f.username == "" {
		f.nameError = s.pages.Text(s.r, "name.missing")
		s.replaceName(f.displayName)
		return nil
	}
	for _, a := range s.missing() {
		if a.pending {
			continue
		}
		err := s.nameAccount(a)
		if err == nil {
			continue
		}
		if err := s.explain(a, err); err != nil {
			return err
		}
		if errors.Is(err, account.ErrBadName) {
			s.replaceName(s.bareName(f.username))
		}
		return nil
	}
	return nil
}

func (s *signUp) nameAccount(a *newAccount) (err error) {
	if a.name, err = a.service.Name(s.bareName(s.form.username)); err != nil {
		return account.ErrBadName
	}
	if s.keptName(a) != "" {
		return nil // the ledger must hear the server's refusal itself, to allow another name
	}
	// A phone's keyboard ends a word with ". " unasked, and an address is for good.
	if strings.HasSuffix(a.name, ".") && a.name != s.r.PostForm.Get("username") && s.invite.Username == "" {
		return account.ErrBadName
	}
	err = s.available(a, a.name)
	if errors.Is(err, tokens.ErrNameTaken) {
		if own, err := s.isOwn(a); own || err != nil {
			return err
		}
	}
	return err
}

// available returns nil if the name is free on the account's service, or the
// server cannot tell: then it is left to refuse the account.
func (s *signUp) available(a *newAccount, name string) error {
	err := s.Ledger.CheckName(s.r.Context(), s.invite, a.Service, name)
	if _, unfit := errors.AsType[*tokens.FieldError](err); unfit {
		return account.ErrBadName
	} else if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(s.r.Context(), nameTimeout)
	defer cancel()
	switch taken, err := a.service.Exists(ctx, name); {
	case err != nil && (errors.Is(err, tokens.ErrUnreachable) || ctx.Err() != nil):
		return err
	case taken:
		return tokens.ErrNameTaken
	}
	return nil
}

// bareName forgives a whole address of this community, in any letter case, typed as the username.
func (s *signUp) bareName(typed string) string {
	// A Turkish keyboard capitalises i as İ, which XMPP would fold to an i with a second dot.
	typed = strings.ReplaceAll(strings.TrimPrefix(typed, "@"), "İ", "i")
	if at := strings.IndexAny(typed, "@:"); at > 0 {
		for _, service := range s.Accounts {
			if strings.EqualFold(typed[at+1:], service.Describe().Domain) {
				return typed[:at]
			}
		}
	}
	return typed
}

// tidyDisplayName puts a name on one line, without what would reorder the text around it.
func tidyDisplayName(typed string) string {
	return strings.Join(strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Noncharacter_Code_Point), r == unicode.ReplacementChar:
			return -1
		}
		return r
	}, typed)), " ")
}
