package tokens

import (
	"context"
	"encoding/binary"
)

// fingerprint tells one person's password from the next one's, but for one in
// 65,536. It is too short to give the password away, and means nothing without
// the key and the ticket. So a new key, which voids all tickets, need not convert it.
func (l *Ledger) fingerprint(t Ticket, password string) int64 {
	if password == "" {
		return 0
	}
	return 1 + int64(binary.BigEndian.Uint16(l.tokens.Hash("password "+string(t.Choosing())+" "+password)))
}

// OtherPassword returns the services on which the ticket was used with another
// password than this one. It tells a repeated request from another person's.
func (l *Ledger) OtherPassword(ctx context.Context, t Ticket, password string) (services []Service, err error) {
	opened, err := l.openTicket(t)
	if err != nil {
		return nil, err
	}
	s, err := loadSignUp(l.store.Read(ctx), opened)
	for _, r := range s.redemptions {
		if r.Fingerprint != 0 && r.Fingerprint != l.fingerprint(t, password) {
			services = append(services, Service(r.Service))
		}
	}
	return services, err
}
