package landing

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

const (
	ticketField = "ticket"
	// stagesPatience is how long a page waits to learn a homeserver's stages.
	stagesPatience = 2 * time.Second
)

// signUp is one request's view of a sign-up. Between requests all its state is
// the ticket in the form, so any node can go on with it.
type signUp struct {
	*handlers
	r *http.Request
	// inElement means that classic Element shows the form, and waits for an access token.
	inElement bool

	invite      tokens.Invite
	ticket      tokens.Ticket
	redemptions []tokens.Redemption
	// accounts has one entry for each service that the form can serve.
	accounts []*newAccount
	// needsClient means that the homeserver asks for stages that the form cannot do.
	needsClient bool
	form        form
}

// newAccount is what a sign-up has, or wants, on one service.
type newAccount struct {
	account.Description
	service account.Service
	wanted  bool
	name    string
	// made means that the account exists, and pending that it may.
	made, pending bool
	accessToken   string
}

func (h *handlers) newSignUp(r *http.Request) *signUp { return &signUp{handlers: h, r: r} }

// check starts a sign-up.
func (s *signUp) check(claim tokens.Claim) (err error) {
	s.redemptions = nil
	s.invite, s.ticket, err = s.Ledger.Check(s.r.Context(), claim)
	return err
}

// resume goes on with one that has started.
func (s *signUp) resume(ticket tokens.Ticket) (err error) {
	s.ticket = ticket
	s.invite, s.redemptions, err = s.Ledger.Resume(s.r.Context(), ticket)
	return err
}

// admit goes on with the form's ticket. Without a good one, as from curl or from
// a page left open for hours, it starts afresh from the token. Element's form for
// trying again has the ticket alone.
func (s *signUp) admit(claim tokens.Claim) error {
	err := s.resume(tokens.Ticket(s.r.PostForm.Get(ticketField)))
	switch {
	case claim.Token == "" || err == nil && s.invite.Token == claim.Token:
		return err
	case err == nil || tokens.Invalid(err):
		return s.check(claim)
	}
	return err
}

// begun reports whether the sign-up has taken its use, for an account that exists or may.
func (s *signUp) begun() bool {
	return slices.ContainsFunc(s.accounts, func(a *newAccount) bool { return a.made || a.pending })
}

// chooseServices works out which accounts the sign-up has and wants. A request
// that makes no choice wants them all.
func (s *signUp) chooseServices() {
	chosen, choosing := s.r.Form["service"]
	for _, service := range s.Accounts {
		a := &newAccount{Description: service.Describe(), service: service}
		if !s.invite.Opens(a.Service) || s.inElement && a.Service != tokens.Matrix {
			continue
		}
		a.wanted = !choosing || slices.Contains(chosen, string(a.Service))
		a.recall(s.redemptions)
		if !a.made && !a.pending && s.onlyAppsCan(service) {
			s.needsClient = s.needsClient || a.Service == tokens.Matrix
			continue
		}
		s.accounts = append(s.accounts, a)
	}
}

// recall takes in what the ledger has on record, and reports whether it has anything.
func (a *newAccount) recall(redemptions []tokens.Redemption) bool {
	for _, redemption := range redemptions {
		if redemption.Service == a.Service {
			a.wanted, a.name, a.made, a.pending = true, redemption.Name, redemption.Settled(), !redemption.Settled()
			return true
		}
	}
	return false
}

// onlyAppsCan is false if the server does not tell: the sign-up itself then will.
func (s *signUp) onlyAppsCan(service account.Service) bool {
	asked, ok := service.(account.ClientOnly)
	if !ok {
		return false
	}
	ctx, cancel := context.WithTimeout(s.r.Context(), stagesPatience)
	defer cancel()
	needs, err := asked.NeedsClient(ctx)
	return err == nil && needs
}

// missing returns the accounts that are wanted and not known to exist.
func (s *signUp) missing() []*newAccount {
	return slices.DeleteFunc(slices.Clone(s.accounts), func(a *newAccount) bool { return !a.wanted || a.made })
}

// isOwn reports whether a name is taken because this very sign-up took it a
// moment ago, as the first click of a double click does.
func (s *signUp) isOwn(a *newAccount) (bool, error) {
	_, redemptions, err := s.Ledger.Resume(s.r.Context(), s.ticket)
	if err != nil && !errors.Is(err, tokens.ErrRevoked) {
		return false, err
	}
	return a.recall(redemptions), nil
}
