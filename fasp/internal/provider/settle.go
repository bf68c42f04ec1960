package provider

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/usher-invites/usher/tokens"
)

// Exists reports whether the unsettled sign-up for a domain stored its registration.
// It is not whether the domain is registered: it may be so already, by another
// sign-up, and may be registered again.
func (p *Provider) Exists(ctx context.Context, domain string) (bool, error) {
	redemptionID, err := p.unsettled(ctx, domain)
	if errors.Is(err, tokens.ErrNoRedemption) {
		return false, nil // settled meanwhile, which the ledger will notice
	}
	if err != nil {
		return false, err
	}
	return p.Servers.HasReceipt(ctx, redemptionID)
}

// Create completes [tokens.Accounts] for settling, which only asks.
func (p *Provider) Create(context.Context, string, string) error {
	return fmt.Errorf("%w: a server registers through its sign-up form", tokens.ErrRefused)
}

// unsettled returns the id of a domain's unsettled redemption. The ledger allows one at a time.
func (p *Provider) unsettled(ctx context.Context, domain string) (string, error) {
	for r, err := range p.Ledger.Redemptions(ctx, tokens.RedemptionFilter{Service: tokens.FASP, Unsettled: true}) {
		if err != nil || r.Name == domain {
			return r.ID, err
		}
	}
	return "", tokens.ErrNoRedemption
}

// SweepReceipts deletes the receipts that no unsettled redemption can need.
func (p *Provider) SweepReceipts(ctx context.Context) error {
	const margin = time.Hour // for the clocks of other nodes
	oldest := p.Now()
	for r, err := range p.Ledger.Redemptions(ctx, tokens.RedemptionFilter{Service: tokens.FASP, Unsettled: true}) {
		if err != nil {
			return err
		}
		// A retry moves StartedAt, but only within a day of the first try.
		if first := r.StartedAt.Add(-24 * time.Hour); first.Before(oldest) {
			oldest = first
		}
	}
	return p.Servers.PruneReceipts(ctx, oldest.Add(-margin))
}
