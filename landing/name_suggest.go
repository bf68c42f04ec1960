package landing

import (
	"errors"
	"math/rand/v2"
	"strconv"

	"github.com/usher-invites/usher/landing/internal/username"
	"github.com/usher-invites/usher/tokens"
)

// signInLink asks someone who wants a taken name whether it is her own.
type signInLink struct {
	Text string `json:"text"`
	URL  string `json:"url"`
}

// replaceName suggests a username for text that cannot be one.
func (s *signUp) replaceName(text string) {
	if text != "" {
		s.suggestName(text)
		s.form.replace = s.form.suggestion != ""
	}
}

// suggestName looks for a name like text that is free for every missing account.
// It asks about four at most, since each costs a call to every server.
func (s *signUp) suggestName(text string) {
	if s.invite.Username != "" {
		return
	}
	language := s.pages.Language(s.r)
	base := username.From(text, language)
	candidates := []string{base, base + "2", base + "3", base + strconv.Itoa(100+rand.IntN(9900))}
	if base == username.From("", language) { // nothing of the text is left
		candidates = candidates[3:]
	}
	for _, candidate := range candidates {
		a, err := s.refuserOf(candidate)
		switch {
		case err == nil:
			s.form.suggestion = candidate
			return
		case !errors.Is(err, tokens.ErrNameTaken):
			return
		case candidate == base:
			s.offerSignIn(a, base)
		}
	}
}

// refuserOf returns the first missing account that cannot have a name, and why.
func (s *signUp) refuserOf(typed string) (*newAccount, error) {
	for _, a := range s.missing() {
		name, err := a.service.Name(typed)
		if err == nil {
			err = s.available(a, name)
		}
		if err != nil {
			return a, err
		}
	}
	return nil, nil
}

// offerSignIn keeps someone who has an account from making a second.
func (s *signUp) offerSignIn(a *newAccount, name string) {
	if s.form.signIn == nil && !s.Ledger.Reserved(name) && !s.begun() {
		s.form.signIn = &signInLink{s.pages.Text(s.r, "name.yours", "Address", a.Address(name)), s.Links.URL(helpRoute(a.Service, name))}
	}
}
