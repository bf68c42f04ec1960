package tokens

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/services"
	"github.com/usher-invites/usher/tokens/internal/storage"
)

// contactBit is stored for an invite that names a contact.
const contactBit = 1 << 4

// bit returns the stored bit of a service, or zero for an unknown one.
func (s Service) bit() int64 {
	if s == Contact {
		return contactBit
	}
	return services.Find(s).Bit
}

func (d Draft) bits() (bits int64) {
	if d.Contact != "" {
		bits = contactBit
	}
	if !d.ContactOnly {
		for _, service := range d.Services {
			bits |= service.bit()
		}
	}
	return bits
}

// details are the fields that most invites lack, stored together as JSON.
type details struct {
	Welcome     string   `json:"welcome,omitempty"`
	Username    string   `json:"username,omitempty"`
	Contact     string   `json:"contact,omitempty"`
	Rooms       []string `json:"rooms,omitempty"`
	Domain      string   `json:"domain,omitempty"`
	XMPPRooms   []string `json:"xmpp_rooms,omitempty"`
	PublicRooms []string `json:"public_rooms,omitempty"`
	MayInvite   int      `json:"may_invite,omitempty"`
}

func parseDetails(text string) (d details, err error) {
	err = json.Unmarshal([]byte(text), &d)
	return d, err
}

func (l *Ledger) encode(i Invite, now time.Time) (storage.Invite, error) {
	packed, err := json.Marshal(details{i.Welcome, i.Username, i.Contact, i.Rooms, i.Domain, i.XMPPRooms, i.PublicRooms, i.MayInvite})
	if string(packed) == "{}" {
		packed = nil
	}
	record := storage.Invite{
		ID: i.ID, TokenHash: l.tokens.Hash(i.Token), TokenSealed: l.tokens.Seal([]byte(i.Token), i.ID),
		Opens: i.bits(), UsesAllowed: i.UsesAllowed, Completed: i.Completed,
		ExpiresAt: i.ExpiresAt, Revoked: i.State == Revoked, SelfRevoked: i.SelfRevoked, CreatedAt: i.CreatedAt, ChangedAt: now,
		Issuer: i.Issuer, Note: i.Note, Details: string(packed),
		NoteKey: fold(i.Note), NameKey: fold(i.Username), IssuerKey: fold(i.Issuer),
		Person: i.Name, Email: i.Email, SearchKey: searchKey(i.Draft),
	}
	if key := l.EmailKey(i); key != "" {
		record.EmailHash = []byte(key)
	}
	if lower := strings.ToLower(i.Token); lower != i.Token {
		record.FoldedHash = l.tokens.Hash(lower)
	}
	return record, err
}

func (l *Ledger) decode(record storage.Invite, now time.Time) (Invite, error) {
	token, err := l.tokens.Open(record.TokenSealed, record.ID)
	var more details
	if err == nil && record.Details != "" {
		more, err = parseDetails(record.Details)
	}
	if err != nil {
		return Invite{}, fmt.Errorf("invite %s is damaged: %w", record.ID, err)
	}
	invite := Invite{
		Draft: Draft{
			Token: string(token), Services: servicesOf(record.Opens),
			UsesAllowed: record.UsesAllowed, ExpiresAt: record.ExpiresAt,
			Note: record.Note, Welcome: more.Welcome, Issuer: record.Issuer, Username: more.Username,
			Contact: more.Contact, ContactOnly: record.Opens == contactBit, Rooms: more.Rooms, Domain: more.Domain,
			XMPPRooms: more.XMPPRooms, PublicRooms: more.PublicRooms, Name: record.Person, Email: record.Email,
			MayInvite: more.MayInvite,
		},
		ID: record.ID, SelfRevoked: record.SelfRevoked, Pending: record.Pending, Completed: record.Completed,
		CreatedAt: record.CreatedAt, Cursor: record.Seq, formerEmail: string(record.EmailHash),
	}
	invite.State = stateOf(record, now)
	return invite, nil
}

func stateOf(r storage.Invite, now time.Time) State {
	counted := Invite{Draft: Draft{UsesAllowed: r.UsesAllowed, ExpiresAt: r.ExpiresAt}, Completed: r.Completed, Pending: r.Pending}
	return counted.stateAt(now, r.Revoked)
}

func servicesOf(bits int64) []Service {
	if bits == contactBit {
		return []Service{XMPP}
	}
	opened := make([]Service, 0, 4)
	for _, service := range services.All() {
		if bits&service.Bit != 0 {
			opened = append(opened, Service(service.Name))
		}
	}
	return opened
}

// found decodes the result of a look-up.
func (l *Ledger) found(record storage.Invite, err error, now time.Time) (Invite, error) {
	if errors.Is(err, storage.ErrMissing) {
		return Invite{}, ErrNotFound
	}
	if err != nil {
		return Invite{}, err
	}
	return l.decode(record, now)
}

func (l *Ledger) byID(r storage.Reader, id string, now time.Time) (Invite, error) {
	if !printable(id) {
		return Invite{}, ErrNotFound
	}
	record, err := r.InviteByID(id, now)
	return l.found(record, err, now)
}

func (l *Ledger) byToken(r storage.Reader, token string, now time.Time) (Invite, error) {
	if !legalToken(token) {
		return Invite{}, ErrNotFound
	}
	record, err := r.InviteByHash(l.tokens.Hash(token), now)
	return l.found(record, err, now)
}

func (l *Ledger) matching(r storage.Reader, filter storage.InviteFilter, now time.Time) ([]Invite, error) {
	records, err := r.Invites(filter, now)
	if err != nil {
		return nil, err
	}
	invites := make([]Invite, len(records))
	for n, record := range records {
		if invites[n], err = l.decode(record, now); err != nil {
			return nil, err
		}
	}
	return invites, nil
}
