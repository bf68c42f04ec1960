package landing

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/web"
	"github.com/usher-invites/usher/tokens"
)

// namePatience is how long a server has to say whether a name is taken.
const namePatience = 10 * time.Second

// checkName gives each missing account its name, and notes in the form the first
// reason why one cannot have it.
func (s *signUp) checkName() error {
	if s.form.username == "" {
		s.form.nameError = s.pages.Text(s.r, "name.missing")
		return nil
	}
	for _, a := range s.missing() {
		if a.pending {
			continue
		}
		if err := s.nameAccount(a); err != nil {
			return s.explain(a, err)
		}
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
	err = s.Ledger.CheckName(s.r.Context(), s.invite, a.Service, a.name)
	if _, unfit := errors.AsType[*tokens.FieldError](err); unfit {
		return account.ErrBadName
	} else if err != nil {
		return err
	}

	ctx, cancel := context.WithTimeout(s.r.Context(), namePatience)
	defer cancel()
	taken, err := a.service.Exists(ctx, a.name)
	switch {
	case err != nil && (errors.Is(err, tokens.ErrUnreachable) || ctx.Err() != nil):
		return err
	case !taken: // or the server cannot tell, and then it is left to refuse the account
		return nil
	}
	if own, err := s.isOwn(a); own || err != nil {
		return err
	}
	return tokens.ErrNameTaken
}

// bareName forgives a whole address typed as the username.
func (s *signUp) bareName(typed string) string {
	for _, service := range s.Accounts {
		for _, separator := range []string{"@", ":"} {
			if name, found := strings.CutSuffix(typed, separator+service.Describe().Domain); found {
				return strings.TrimPrefix(name, "@")
			}
		}
	}
	return strings.TrimPrefix(typed, "@")
}

// isNameCheck reports whether the script asks about a name as it is typed. It
// posts to the form's own address, which is the one that a proxy surely forwards.
func isNameCheck(r *http.Request) bool { return r.PostForm.Has("check_name") }

// nameVerdict answers the script. Message is empty if nothing can be said yet.
type nameVerdict struct {
	Available bool   `json:"available"`
	Message   string `json:"message"`
}

// answerNameCheck tells only those who hold a ticket, so that strangers cannot list accounts.
func (s *signUp) answerNameCheck(w http.ResponseWriter) {
	if wait := s.nameChecks.Take(ratelimit.Network(web.ClientAddr(s.r)), s.Now()); wait > 0 {
		web.RetryAfter(w, wait)
		web.WriteJSON(w, http.StatusTooManyRequests, nameVerdict{})
		return
	}
	var err error
	if s.inElement {
		err = s.admit(elementClaim(s.r))
	} else {
		err = s.resume(s.postedTicket())
	}
	if err == nil {
		s.chooseServices()
		s.readForm()
		err = s.checkName()
	}
	switch {
	case tokens.Invalid(err):
		web.WriteJSON(w, http.StatusForbidden, nameVerdict{})
	case err != nil || s.form.problem != "":
		web.WriteJSON(w, http.StatusServiceUnavailable, nameVerdict{})
	case s.form.nameError != "" || len(s.missing()) == 0:
		web.WriteJSON(w, http.StatusOK, nameVerdict{Message: s.form.nameError})
	default:
		web.WriteJSON(w, http.StatusOK, nameVerdict{true, s.pages.Text(s.r, "name.free")})
	}
}
