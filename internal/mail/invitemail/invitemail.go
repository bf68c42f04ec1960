// Package invitemail sends people their invites.
package invitemail

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/locale"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// Kind is that of these mails in the queue. Each is about an invite's id.
const Kind mail.Kind = "invite"

// Sender queues and writes the mails.
type Sender struct {
	Queue   *mail.Queue
	DB      *database.DB
	Issuing *issuing.Service
	Look    page.Look
	// Language is that of a mail for which none is chosen.
	Language string
}

// Options are what whoever sends a mail chooses. Both may be empty.
type Options struct {
	Language string `json:"language"`
	// Zone names the time zone of the expiry. The default is the machine's.
	Zone string `json:"zone"`
}

// Check refuses a language that the mails are not written in.
func (o Options) Check() error {
	if _, err := locale.Parse(o.Language); err != nil {
		return &tokens.FieldError{Field: "language", Reason: err.Error()}
	}
	return nil
}

// Obstacle says why an invite cannot be sent, or nothing if it can.
func Obstacle(invite tokens.Invite) string {
	switch {
	case invite.State != tokens.Active:
		return "the invite is " + strings.ReplaceAll(string(invite.State), "_", " ")
	case invite.Email == "":
		return "the invite has no e-mail address"
	}
	return ""
}

// Awaited keeps the invites that can be sent, and with which nobody has joined.
func Awaited(invites []tokens.Invite) (awaited []tokens.Invite) {
	for _, invite := range invites {
		if Obstacle(invite) == "" && invite.Completed == 0 {
			awaited = append(awaited, invite)
		}
	}
	return awaited
}

// Send queues a mail for each invite, or for none.
func (s *Sender) Send(ctx context.Context, invites []tokens.Invite, options Options) error {
	if err := options.Check(); err != nil || len(invites) == 0 {
		return err
	}
	return s.DB.Write(ctx, func(tx *database.Tx) error {
		for _, invite := range invites {
			if err := s.Queue.Add(tx, Kind, invite.ID, options); err != nil {
				return err
			}
		}
		return journal.Record(tx, event.New(ctx, s.Queue.Now(), event.InviteMailed, invites[0].ID, event.Detail{Count: len(invites)}))
	})
}

// Status returns what became of an invite's latest mail, or nil if it had none.
// With mail off the sender is nil, and so is every status.
func (s *Sender) Status(ctx context.Context, id string) (*mail.Status, error) {
	if s == nil {
		return nil, nil
	}
	return s.Queue.Status(ctx, Kind, id)
}

// Compose is the [mail.Composer] of Kind. It reads the invite afresh, so one that
// was revoked while it waited is not sent, and a corrected address is used.
func (s *Sender) Compose(ctx context.Context, id string, particulars []byte) (mail.Message, error) {
	var options Options
	if err := json.Unmarshal(particulars, &options); err != nil {
		return mail.Message{}, err
	}
	invite, err := s.Issuing.Ledger.Get(ctx, id)
	switch {
	case errors.Is(err, tokens.ErrNotFound):
		return mail.Message{}, mail.Refusal("the invite is deleted")
	case err != nil:
		return mail.Message{}, err
	case Obstacle(invite) != "":
		return mail.Message{}, mail.Refusal(Obstacle(invite))
	}
	return s.Write(invite, options)
}

func (o Options) zone() *time.Location {
	if zone, err := time.LoadLocation(o.Zone); err == nil && o.Zone != "" {
		return zone
	}
	return time.Local
}
