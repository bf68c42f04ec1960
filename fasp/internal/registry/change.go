package registry

import (
	"context"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
)

// change is a transaction that alone may alter one server.
type change struct {
	*database.Tx
	Peer
	// event is the frame of what it journals.
	event event.Event
}

// apply runs a statement whose $1 is the server's id, and journals kind only if
// a row changed, so that a repeated request leaves no second event.
func (c change) apply(kind event.Kind, query string, args ...any) error {
	changed, err := c.Exec(query, append([]any{c.ID}, args...)...)
	if err != nil || changed == 0 {
		return err
	}
	c.event.Kind = kind
	return journal.Record(c.Tx, c.event)
}

func (r *Registry) locked(ctx context.Context, id string, fn func(change) error) error {
	if !storable(id) {
		return admin.ErrNoServer
	}
	return r.db.Write(ctx, func(tx *database.Tx) error {
		if err := tx.Lock("fasp server " + id); err != nil {
			return err
		}
		peer, err := r.find(tx.Querier, `id = $1`, id)
		if err != nil {
			return err
		}
		return fn(change{tx, peer, event.New(ctx, r.now(), "", id, event.Detail{Name: peer.Domain, Invite: peer.InviteID})})
	})
}

// Suspend stops calls from and to a server, and keeps its registration.
func (r *Registry) Suspend(ctx context.Context, id string) (admin.Server, error) {
	return r.setSuspended(ctx, id, event.FASPSuspended, 1)
}

// Resume undoes Suspend.
func (r *Registry) Resume(ctx context.Context, id string) (admin.Server, error) {
	return r.setSuspended(ctx, id, event.FASPResumed, 0)
}

func (r *Registry) setSuspended(ctx context.Context, id string, kind event.Kind, suspended int) (admin.Server, error) {
	err := r.locked(ctx, id, func(c change) error {
		return c.apply(kind, `UPDATE fasp_servers SET suspended = $2 WHERE id = $1 AND suspended <> $2`, suspended)
	})
	if err != nil {
		return admin.Server{}, err
	}
	return r.Get(ctx, id)
}

// Remove deletes a server with its keys and its log. The invite's use stays spent.
func (r *Registry) Remove(ctx context.Context, id string) error {
	return r.locked(ctx, id, func(c change) error {
		for _, table := range []string{"fasp_callbacks", "fasp_capabilities"} {
			if _, err := c.Exec(`DELETE FROM `+table+` WHERE server_id = $1`, id); err != nil {
				return err
			}
		}
		return c.apply(event.FASPRemoved, `DELETE FROM fasp_servers WHERE id = $1`)
	})
}

// Confirm ends a server's pending state.
func (r *Registry) Confirm(ctx context.Context, id string) error {
	return r.locked(ctx, id, change.confirm)
}

func (c change) confirm() error {
	return c.apply(event.FASPConfirmed,
		`UPDATE fasp_servers SET confirmed_at = $2 WHERE id = $1 AND confirmed_at IS NULL`, c.event.At.UnixMilli())
}

// Activate switches a capability on.
func (r *Registry) Activate(ctx context.Context, id, capability string) error {
	return r.locked(ctx, id, func(c change) error {
		return c.activate(capability, `DO UPDATE SET active = 1 WHERE fasp_capabilities.active = 0`)
	})
}

// ActivateUndecided is Activate, unless the server has ever switched the capability off.
func (r *Registry) ActivateUndecided(ctx context.Context, id, capability string) error {
	return r.locked(ctx, id, func(c change) error { return c.activate(capability, `DO NOTHING`) })
}

func (c change) activate(capability, ifDecided string) error {
	c.event.Detail.Capability = capability
	return c.apply(event.FASPActivated, insertCapability+ifDecided, capability, 1)
}

// Deactivate switches a capability off.
func (r *Registry) Deactivate(ctx context.Context, id, capability string) error {
	return r.locked(ctx, id, func(c change) error {
		if _, err := c.Exec(insertCapability+`DO NOTHING`, id, capability, 0); err != nil {
			return err
		}
		c.event.Detail.Capability = capability
		return c.apply(event.FASPDeactivated,
			`UPDATE fasp_capabilities SET active = 0 WHERE server_id = $1 AND capability = $2 AND active = 1`, capability)
	})
}

const insertCapability = `
	INSERT INTO fasp_capabilities (server_id, capability, active) VALUES ($1, $2, $3)
	ON CONFLICT (server_id, capability) `
