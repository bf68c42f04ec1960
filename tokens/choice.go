package tokens

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/usher-invites/usher/tokens/internal/storage"
)

// choiceMark follows the sealed part of a ticket, whose alphabet lacks it. The
// choice needs no seal: it is the holder's to make, until a redemption stores it.
const choiceMark = "."

// Choosing returns the ticket of the same sign-up, with the services on which
// the person wants an account. The first redemption fixes that choice, and later
// ones are ignored. A ticket without a choice wants every service of its invite.
func (t Ticket) Choosing(services ...Service) Ticket {
	sealed, _, _ := strings.Cut(string(t), choiceMark)
	if len(services) == 0 {
		return Ticket(sealed)
	}
	return Ticket(sealed + choiceMark + strconv.FormatInt(Draft{Services: services}.bits(), 10))
}

// Progress is how far a sign-up has come.
type Progress struct {
	Invite Invite
	// Redemptions are those made with the ticket, newest first.
	Redemptions []Redemption
	// Chosen is the services that the first redemption fixed. It is empty before
	// that, and if no choice was made.
	Chosen []Service
	// NameRefused is the services that refused the sign-up's name, where another may be tried.
	NameRefused []Service
}

// Progress is [Ledger.Resume], and also says what the ticket may still do.
func (l *Ledger) Progress(ctx context.Context, t Ticket) (Progress, error) {
	opened, err := l.openTicket(t)
	if err != nil {
		return Progress{}, err
	}
	reader := l.store.Read(ctx)
	s, err := loadSignUp(reader, opened)
	if err != nil {
		return Progress{}, err
	}
	p := Progress{Redemptions: redemptionsOf(s.redemptions)}
	if s.hasUse() {
		p.Chosen, p.NameRefused = servicesOf(s.chosen()), servicesOf(s.nameRefused())
	}
	p.Invite, err = l.admitting(reader, s, l.now())
	return p, err
}

// chosen returns the bits of the services that the sign-up wants, or zero for all.
func (s signUp) chosen() int64 {
	if s.hasUse() {
		return s.redemptions[0].Chosen
	}
	return s.choice
}

func (s signUp) nameRefused() int64 {
	if s.hasUse() {
		return s.redemptions[0].NameRefused
	}
	return 0
}

// allows keeps one use to one person: to the services she chose, under one name.
func (s signUp) allows(intent Intent) error {
	bit, key := intent.Service.bit(), fold(intent.Name)
	sameName := slices.ContainsFunc(s.redemptions, func(r storage.Redemption) bool { return r.NameKey == key })
	switch {
	case s.chosen() != 0 && s.chosen()&bit == 0:
		return ErrWrongService
	case s.hasUse() && !sameName && s.nameRefused()&bit == 0:
		return ErrNameFixed
	}
	return nil
}

// refusesName reports whether err, which made no account, may be about the name.
func refusesName(err error) bool {
	return errors.Is(err, ErrNameTaken) || errors.Is(err, ErrRefused) && !isAny(err, ErrPasswordRefused, ErrClosed)
}
