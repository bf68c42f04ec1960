package landing

import (
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// fail answers with the page for an error. Whoever opens an invite that no longer
// admits may well be the one who used it, so that page leads to the sign-in steps.
func (s *signUp) fail(w http.ResponseWriter, err error) {
	if guessedTooOften(w, err) {
		s.pages.Message(w, s.r, http.StatusTooManyRequests, page.Message{
			Icon: "clock", Title: s.pages.Text(s.r, "page.too_many_title"), Text: s.pages.Text(s.r, "page.too_many"),
			Next: links.InviteRoute(url.PathEscape(pathClaim(s.r).Token)), NextLabel: s.pages.Text(s.r, "form.retry"),
		})
		return
	}
	message, status := s.Site.Refusal(s.r, err)
	if status == 0 {
		s.Site.Fail(w, s.r, err)
		return
	}
	if wait := s.heldFor(err); wait > 0 {
		web.RetryAfter(w, wait)
		message = page.Message{
			Icon: "clock", Title: s.pages.Text(s.r, "invite.held_title"), Text: s.pages.Text(s.r, "invite.held", "Wait", s.inWords(wait)),
			Next: links.InviteRoute(s.invite.Token), NextLabel: s.pages.Text(s.r, "form.retry"),
		}
	}
	if s.invite.ID == "" && len(s.Accounts) > 0 || s.invite.Opens(tokens.Matrix) || s.invite.Opens(tokens.XMPP) {
		message.Help, message.HelpLeads = len(s.Accounts) > 0, message.Ask && errors.Is(err, tokens.ErrUsedUp)
	}
	s.pages.Message(w, s.r, status, message)
}

// guessedTooOften reports whether err is the limit on wrong tokens, and if so sets Retry-After.
func guessedTooOften(w http.ResponseWriter, err error) bool {
	limit, ok := errors.AsType[*tokens.LimitError](err)
	if ok {
		web.RetryAfter(w, limit.RetryAfter)
	}
	return ok
}

// heldFor returns how long to wait if err only means that someone else's sign-up
// holds the last use, and otherwise zero.
func (s *signUp) heldFor(err error) time.Duration {
	if !errors.Is(err, tokens.ErrUsedUp) {
		return 0
	}
	invite, err := s.Ledger.Get(s.r.Context(), s.invite.ID)
	var until time.Time
	if err == nil {
		until, err = s.Ledger.HeldUntil(s.r.Context(), invite)
	}
	if err != nil || until.IsZero() {
		return 0
	}
	return max(time.Second, until.Sub(s.Now()))
}

// inWords writes a wait in the visitor's language.
func (s *signUp) inWords(wait time.Duration) string {
	return s.pages.Language(s.r).Wait(wait)
}
