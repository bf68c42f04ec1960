package landing

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/usher-invites/usher/internal/account"
	"github.com/usher-invites/usher/tokens"
)

const (
	ticketField = "ticket"
	// stagesTimeout is how long a page waits to learn a homeserver's stages.
	stagesTimeout = 2 * time.Second
)

// signUp is one request's view of a sign-up. Between requests all its state is
// the ticket in the form, so any node can go on with it.
type signUp struct {
	*handlers
	r *http.Request
	// inElement means that classic Element shows the form, and waits for an access token.
	inElement bool
	// returnTo is set beside it if the app is instead waiting for a login on that page.
	returnTo string

	invite   tokens.Invite
	ticket   tokens.Ticket
	progress tokens.Progress
	// accounts has one entry for each service that the form can serve.
	accounts []*newAccount
	// needsClient means that the homeserver asks for stages that the form cannot do.
	needsClient bool
	// replacedSpentForm means that the form was another person's, whose kept password must not be used.
	replacedSpentForm bool
	form              form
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

// begun reports whether the sign-up has taken its use, for an account that exists or may.
func (s *signUp) begun() bool {
	return slices.ContainsFunc(s.accounts, func(a *newAccount) bool { return a.made || a.pending })
}

// chooseServices works out which accounts the sign-up has and wants. A request
// that makes no choice wants them all, and the first account fixes the choice.
func (s *signUp) chooseServices() {
	chosen, choosing := s.r.Form["service"]
	for _, service := range s.Accounts {
		a := &newAccount{Description: service.Describe(), service: service}
		if !s.invite.Opens(a.Service) || s.inElement && a.Service != tokens.Matrix {
			continue
		}
		a.wanted = !choosing || slices.Contains(chosen, string(a.Service))
		if fixed := s.progress.Chosen; len(fixed) > 0 {
			a.wanted = slices.Contains(fixed, a.Service)
		}
		a.recall(s.progress.Redemptions)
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
	ctx, cancel := context.WithTimeout(s.r.Context(), stagesTimeout)
	defer cancel()
	needs, err := asked.NeedsClient(ctx)
	return err == nil && needs
}

// noChat reports whether none of the accounts is for a chat app.
func noChat(accounts []*newAccount) bool {
	return !slices.ContainsFunc(accounts, func(a *newAccount) bool { return !a.NoChat })
}

// missing returns the accounts that are wanted and not known to exist.
func (s *signUp) missing() []*newAccount {
	return slices.DeleteFunc(slices.Clone(s.accounts), func(a *newAccount) bool { return !a.wanted || a.made })
}

// isOwn reports whether a name is taken because this very sign-up took it a
// moment ago, as the first click of a double click does.
func (s *signUp) isOwn(a *newAccount) (bool, error) {
	err := s.refresh()
	return a.recall(s.progress.Redemptions), err
}
