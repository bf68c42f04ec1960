// Package app wires usher together: the core from the settings, and the doors
// around the core. It is the only package that imports every protocol.
package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/ledgerstore"
	"github.com/usher-invites/usher/internal/node/metrics"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// App is the core, open and ready for a command or for the server.
type App struct {
	Config  *config.Config
	Links   links.Links
	Log     *slog.Logger
	Now     func() time.Time
	DB      *database.DB
	Keyring *seal.Keyring
	Ledger  *tokens.Ledger
	Desk    *issuing.Desk
	APIKeys *apikey.Keys
	Metrics *metrics.Metrics
}

// Open opens the database and the key, and makes them on first use. A nil now is
// the real time.
func Open(ctx context.Context, c *config.Config, log *slog.Logger, now func() time.Time) (*App, error) {
	if c.Database == "" {
		if err := makeDataFolder(c); err != nil {
			return nil, err
		}
	}
	db, err := database.Open(ctx, c.Source())
	if err != nil {
		return nil, err
	}
	a := &App{Config: c, Links: c.Links(), Log: log, Now: now, DB: db, Metrics: metrics.New()}
	if now == nil {
		a.Now = time.Now
	}
	if err := a.openLedger(ctx, now); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	a.APIKeys = apikey.New(db, a.Keyring, a.Now)
	a.Desk = &issuing.Desk{
		Ledger: a.Ledger, Links: a.Links, On: c.On(),
		Rules: []func(*tokens.Draft) error{a.matrixRule, a.xmppRule, a.faspRule},
	}
	return a, nil
}

func (a *App) openLedger(ctx context.Context, now func() time.Time) error {
	store := ledgerstore.New(a.DB)
	secret, source, err := loadKey(a.Config, func() (bool, error) { return hasKey(ctx, a.DB) })
	if err != nil {
		return err
	}
	if a.Keyring, err = seal.NewKeyring(secret); err != nil {
		return fmt.Errorf("%s: %w", source, err)
	}
	a.Ledger, err = tokens.New(ctx, store, secret, tokens.Options{
		Now: now, UnlimitedGuesses: !a.Config.Limits.Enabled,
		CallTimeout: a.Config.SignUp.Timeout, SettleAfter: a.Config.SignUp.SettleAfter,
		OnCheck: a.Metrics.OnCheck, OnRedeem: a.Metrics.OnRedeem,
	})
	if errors.Is(err, tokens.ErrWrongKey) {
		return fmt.Errorf("%s: %w: put back the original key", source, err)
	}
	return err
}

// Close closes the database.
func (a *App) Close() error { return a.DB.Close() }

func makeDataFolder(c *config.Config) error {
	if err := os.MkdirAll(string(c.Data), 0o700); err != nil {
		return fmt.Errorf("make the data folder (the data setting, or USHER_DATA): %w", err)
	}
	return nil
}

// NewLogger returns the log that the settings ask for.
func NewLogger(c config.Log, to io.Writer) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(c.Level)) // checked when it was loaded
	options := &slog.HandlerOptions{Level: level}
	if c.Format == "json" {
		return slog.New(slog.NewJSONHandler(to, options))
	}
	return slog.New(slog.NewTextHandler(to, options))
}
