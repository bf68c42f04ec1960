package tokens

import (
	"context"
	"slices"
	"time"

	"github.com/usher-invites/usher/tokens/internal/storage"
)

// CheckName reports whether the invite may make an account of this name on
// service, as far as the ledger knows. It gives [ErrNameFixed] if the invite is
// for another name, and [ErrNameTaken] if another invite keeps this one or it is
// reserved. The zero Invite asks on behalf of someone who has shown none.
func (l *Ledger) CheckName(ctx context.Context, invite Invite, service Service, name string) error {
	return l.checkName(l.store.Read(ctx), invite, service, name, l.now())
}

func (l *Ledger) checkName(r storage.Reader, invite Invite, service Service, name string, now time.Time) error {
	if name == "" {
		return invalid("name", "is empty")
	}
	if err := validateLine("name", name, maxName); err != nil {
		return err
	}
	if service == FASP || service == Contact {
		return nil // these name a server or an existing account
	}
	if !invite.admitsName(name) {
		return ErrNameFixed
	}
	if invite.Username != "" {
		return nil
	}
	if l.Reserved(name) {
		return ErrNameTaken
	}
	reserver, err := l.reservedBy(r, name, invite.ID, func(other Invite) bool { return other.Opens(service) }, now)
	if err == nil && reserver != "" {
		return ErrNameTaken
	}
	return err
}

// Reserved reports whether name is one of [Options.ReservedNames], in any letter case.
func (l *Ledger) Reserved(name string) bool {
	key := fold(name)
	return slices.ContainsFunc(l.options.ReservedNames, func(reserved string) bool { return fold(reserved) == key })
}

// reserveName refuses an invite that would keep a name which another keeps already.
func (l *Ledger) reserveName(tx storage.Tx, invite Invite, now time.Time) error {
	if !invite.reservesAt(now) {
		return nil
	}
	if err := tx.Lock("reserved names"); err != nil {
		return err
	}
	overlaps := func(other Invite) bool { return other.bits()&invite.bits() != 0 }
	reserver, err := l.reservedBy(tx, invite.Username, invite.ID, overlaps, now)
	if err == nil && reserver != "" {
		kept := invalid("username", "%q is kept by invite %s: revoke that one first", invite.Username, reserver)
		kept.KeptBy = reserver
		return kept
	}
	return err
}

// reservedBy returns the id of a relevant invite, other than self, that keeps name.
func (l *Ledger) reservedBy(r storage.Reader, name, self string, relevant func(Invite) bool, now time.Time) (string, error) {
	named, err := l.matching(r, storage.InviteFilter{NameKey: fold(name)}, now)
	for _, other := range named {
		if other.ID != self && other.reservesAt(now) && relevant(other) {
			return other.ID, nil
		}
	}
	return "", err
}
