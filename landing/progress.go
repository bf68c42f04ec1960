package landing

import (
	"slices"

	"github.com/usher-invites/usher/tokens"
)

// claimed is the service for which this page checks tokens. Most pages name none.
func (s *signUp) claimed() tokens.Service {
	if s.inElement {
		return tokens.Matrix
	}
	return ""
}

// check starts a sign-up.
func (s *signUp) check(claim tokens.Claim) (err error) {
	s.replacedSpentForm = len(s.progress.Redemptions) > 0
	s.progress, s.accounts, s.form = tokens.Progress{}, nil, form{}
	s.invite, s.ticket, err = s.Ledger.Check(s.r.Context(), claim)
	return err
}

// resume goes on with one that these pages started.
func (s *signUp) resume(ticket tokens.Ticket) (err error) {
	if !s.Ledger.IssuedFor(ticket, s.claimed()) {
		return tokens.ErrNotFound
	}
	s.progress, err = s.Ledger.Progress(s.r.Context(), ticket)
	s.invite, s.ticket = s.progress.Invite, ticket
	return err
}

func (s *signUp) postedTicket() tokens.Ticket { return tokens.Ticket(s.r.PostForm.Get(ticketField)) }

// admit goes on with the form's ticket. Without a good one, as from curl, from a
// page left open for hours or from a form that someone else has used, it starts
// afresh from the token. Element's form for trying again has the ticket alone.
func (s *signUp) admit(claim tokens.Claim) error {
	err := s.resume(s.postedTicket())
	switch {
	case claim.Token == "" || err == nil && s.isForInvite(claim) && !s.repeatedTooOften() && !s.spentByAnother():
		return err
	case err == nil || tokens.Invalid(err):
		return s.check(claim)
	}
	return err
}

// isForInvite reports whether a claim names the sign-up's invite, however it is spelt.
func (s *signUp) isForInvite(claim tokens.Claim) bool {
	if claim.Token == s.invite.Token {
		return true
	}
	named, _, _ := s.Ledger.Check(s.r.Context(), claim) // a known invite is returned with any error
	return named.ID == s.invite.ID
}

// signUp admits the form and submits it.
func (s *signUp) signUp(claim tokens.Claim) error {
	if err := s.admit(claim); err != nil {
		return err
	}
	if err := s.submit(); err != nil || claim.Token == "" || !s.spentByAnother() {
		return err
	}
	// Two copies of one form were sent at once, and the other took the ticket.
	if err := s.check(claim); err != nil {
		return err
	}
	return s.submit()
}

// spentByAnother reports whether the ticket has been used with another name or password
// than the form's, as when the next person at a shared computer goes back to the form.
func (s *signUp) spentByAnother() bool {
	return s.spent() && (!s.sameName() || !s.samePassword())
}

// spent reports whether the form is a first one whose ticket has been used.
func (s *signUp) spent() bool { return len(s.progress.Redemptions) > 0 && !s.retriesMissing() }

// repeatedTooOften keeps a spent form from serving to try out its owner's password.
func (s *signUp) repeatedTooOften() bool {
	return s.spent() && s.repeats.Take(s.progress.Redemptions[0].ID, s.Now()) > 0
}

// samePassword looks only at the services that the form asks for, so that a script
// can give a missing account another password. It is false if the ledger cannot tell.
func (s *signUp) samePassword() bool {
	other, err := s.Ledger.OtherPassword(s.r.Context(), s.ticket, s.postedPassword())
	asked, choosing := s.r.PostForm["service"]
	return err == nil && !slices.ContainsFunc(other, func(service tokens.Service) bool {
		return !choosing || slices.Contains(asked, string(service))
	})
}

func (s *signUp) sameName() bool {
	typed := s.bareName(s.typedName())
	return slices.ContainsFunc(s.progress.Redemptions, func(r tokens.Redemption) bool {
		service := s.service(r.Service)
		if service == nil {
			return false
		}
		name, err := service.Name(typed)
		return err == nil && name == r.Name
	})
}

// retriesMissing reports whether the form is the one for the accounts that are
// still missing. A script says so by asking only for services that refused the name.
func (s *signUp) retriesMissing() bool {
	asked := s.r.PostForm["service"]
	return s.r.PostForm.Has("retry") || len(asked) > 0 && !slices.ContainsFunc(asked, func(service string) bool {
		return !slices.Contains(s.progress.NameRefused, tokens.Service(service))
	})
}

// refresh reads again what the ledger has on record for the ticket.
func (s *signUp) refresh() error {
	progress, err := s.Ledger.Progress(s.r.Context(), s.ticket)
	if err != nil && !tokens.Invalid(err) {
		return err
	}
	s.progress = progress
	return nil
}

// keptName returns the name that a missing account must have, if the sign-up fixes one.
func (s *signUp) keptName(a *newAccount) string {
	switch made := s.progress.Redemptions; {
	case a.pending: // another name could make a second account
		return a.name
	case len(made) > 0 && !slices.Contains(s.progress.NameRefused, a.Service):
		return made[len(made)-1].Name
	}
	return ""
}
