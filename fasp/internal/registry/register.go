package registry

import (
	"context"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/event"
	"github.com/usher-invites/usher/internal/event/journal"
)

// Registration is a server about to be stored.
type Registration struct {
	Peer
	// RedemptionID names the use that pays for it.
	RedemptionID string
	// SignInKey and ClientSecret are kept only as hashes.
	SignInKey    string
	ClientSecret string
}

// Register stores a pending server, and the receipt for its redemption.
func (r *Registry) Register(ctx context.Context, reg Registration) error {
	var clientID, secretHash any // NULL under admin.MethodKeys
	if reg.Method == admin.MethodJWT {
		clientID, secretHash = reg.ClientID, r.key.Hash(reg.ClientSecret)
	}
	now := r.now()
	return r.db.Write(ctx, func(tx *database.Tx) error {
		_, err := tx.Exec(`
			INSERT INTO fasp_servers (id, domain, method, email, invite_id, base_url, fingerprint, completion_uri,
				sealed, client_id, secret_hash, connect_by, sign_in_hash, suspended, created_at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, 0, $14)`,
			reg.ID, reg.Domain, string(reg.Method), reg.Email, reg.InviteID, reg.BaseURL, reg.Fingerprint, reg.CompletionURI,
			r.seal(reg.ID, reg.Secrets), clientID, secretHash, database.Millis(reg.ConnectBy), r.key.Hash(reg.SignInKey), now.UnixMilli())
		if err != nil {
			return err
		}
		_, err = tx.Exec(`INSERT INTO fasp_receipts (redemption_id, created_at) VALUES ($1, $2)`, reg.RedemptionID, now.UnixMilli())
		if err != nil {
			return err
		}
		detail := event.Detail{Name: reg.Domain, Invite: reg.InviteID, Redemption: reg.RedemptionID}
		return journal.Record(tx, event.New(ctx, now, event.FASPRegistered, reg.ID, detail))
	})
}

// HasReceipt reports whether a redemption stored its registration.
func (r *Registry) HasReceipt(ctx context.Context, redemptionID string) (bool, error) {
	var receipts int
	err := r.db.Read(ctx).Row(`SELECT count(*) FROM fasp_receipts WHERE redemption_id = $1`, redemptionID).Scan(&receipts)
	return receipts > 0, err
}

// PruneReceipts deletes the receipts from before cutoff, whose redemptions must be settled.
func (r *Registry) PruneReceipts(ctx context.Context, cutoff time.Time) error {
	_, err := r.db.Exec(ctx, `DELETE FROM fasp_receipts WHERE created_at < $1`, cutoff.UnixMilli())
	return err
}
