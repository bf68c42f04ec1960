package app

import (
	"context"
	"errors"
	"fmt"

	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/tokens"
)

const trialIssuer = "trial"

// TrialInvite returns the invite that an unconfigured server prints. It is the
// same at each start while it lasts.
func (a *App) TrialInvite(ctx context.Context) (tokens.Invite, error) {
	for invite, err := range a.Ledger.List(ctx, tokens.Filter{Issuer: trialIssuer, State: tokens.Active, Limit: 1}) {
		return invite, err
	}
	draft := a.Issuing.Defaults(a.Now())
	draft.Services, draft.UsesAllowed, draft.Issuer, draft.Note = a.Config.On(), new(10), trialIssuer, "First invite"
	return a.Ledger.Create(ctx, draft)
}

// separateTrial keeps a trial and real service apart. The first start with a
// real server revokes the trial's invites, which were printed, and marks the
// database. From then on a start without settings, which would spend real
// invites on the built-in directory, is refused.
func (a *App) separateTrial(ctx context.Context) error {
	c := a.Config
	err := a.DB.Read(ctx).Row(`SELECT 1 FROM meta WHERE name = 'in_service'`).Scan(new(int))
	switch {
	case err == nil && c.Unconfigured():
		return fmt.Errorf("the database in %s has served real sign-ups, and no settings were found: give --config, or set another data folder for a trial", c.Data)
	case !errors.Is(err, database.ErrNoRows):
		return err
	case c.Unconfigured(), !c.Matrix.HasServer() && !c.XMPP.HasServer() && a.Links.Loopback():
		return nil
	}
	for invite, err := range a.Ledger.List(ctx, tokens.Filter{Issuer: trialIssuer, State: tokens.Active}) {
		if err == nil {
			a.Log.Info("revoking the trial's invite", "invite", invite.ID)
			_, err = a.Ledger.Revoke(ctx, invite.ID)
		}
		if err != nil {
			return err
		}
	}
	_, err = a.DB.Exec(ctx, `INSERT INTO meta (name, value) VALUES ('in_service', $1) ON CONFLICT DO NOTHING`, []byte{1})
	return err
}
