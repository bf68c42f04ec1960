// Package admin is what the API and the console share: everything an admin can
// do, limited to what the caller's scopes allow. Both only translate, so
// neither can allow what the other refuses.
package admin

import (
	"context"
	"errors"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event/webhook"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/issuing/cards"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/internal/node/health"
	"github.com/usher-invites/usher/internal/reset"
)

// Service does the admins' work. Its methods that take a key judge which records
// that key may see and change. A handler calls [Require] for its route first.
type Service struct {
	Issuing  *issuing.Service
	Members  *member.Service
	DB       *database.DB
	Keys     *apikey.Keys
	Webhooks *webhook.Queue
	Servers  Servers
	Resets   *reset.Service
	Probes   []health.Probe
	// DefaultRooms are the rooms in the settings, which every key is granted.
	DefaultRooms []string
	// Mail is nil while mail is off.
	Mail *invitemail.Sender
	// Requests is nil while requests for an invite are off.
	Requests *approval.Service
	// RelayToken is matrix.relay_token, which is never imported.
	RelayToken string
	// Look has the links, name and accent of printed cards.
	Look cards.Options
	Now  func() time.Time
}

// Health is the state of one server that usher depends on.
type Health struct {
	Name   string `json:"name"`
	OK     bool   `json:"ok"`
	Detail string `json:"detail"`
}

// probeTimeout is how long a server has to show that it works.
const probeTimeout = 3 * time.Second

// Health asks every server at once.
func (s *Service) Health(ctx context.Context) []Health {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	answers := make([]chan Health, len(s.Probes))
	for n, probe := range s.Probes {
		answers[n] = make(chan Health, 1)
		go func() {
			detail, err := probe.Check(ctx)
			if errors.Is(err, health.ErrNothingToShow) {
				close(answers[n])
				return
			}
			if err != nil {
				detail = err.Error()
			}
			answers[n] <- Health{Name: probe.Name, OK: err == nil, Detail: detail}
		}()
	}
	all := make([]Health, 0, len(answers))
	for _, answer := range answers {
		if one, shown := <-answer; shown {
			all = append(all, one)
		}
	}
	return all
}
