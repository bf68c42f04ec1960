// Package node is one usher process, as a [Part] sees it: the ledger and the
// database that every command opens, and the routes, listeners and jobs of the server.
package node

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/usher-invites/usher/internal/admin"
	"github.com/usher-invites/usher/internal/admin/apikey"
	"github.com/usher-invites/usher/internal/admin/approval"
	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/mail"
	"github.com/usher-invites/usher/internal/mail/invitemail"
	"github.com/usher-invites/usher/internal/member"
	"github.com/usher-invites/usher/internal/node/metrics"
	"github.com/usher-invites/usher/internal/ratelimit"
	"github.com/usher-invites/usher/internal/secret/seal"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
	"github.com/usher-invites/usher/tokens/sqlstore"
)

// Node is the core, open and ready for a command or for the server.
type Node struct {
	Config  *config.Config
	Links   links.Links
	Log     *slog.Logger
	Now     func() time.Time
	DB      *database.DB
	Keyring *seal.Keyring
	Ledger  *tokens.Ledger
	Issuing *issuing.Service
	Members *member.Service
	APIKeys *apikey.Keys
	Metrics *metrics.Metrics
	// Mail and InviteMail are nil unless mail.url is set.
	Mail       *mail.Queue
	InviteMail *invitemail.Sender
	// Requests is nil unless requests.enabled is set.
	Requests *approval.Service
	// Servers is set by the FASP part.
	Servers admin.Servers
}

// Open opens the database and the key, and makes them on first use. A nil now is
// the real time.
func Open(ctx context.Context, c *config.Config, log *slog.Logger, now func() time.Time) (*Node, error) {
	if c.Database == "" {
		if err := makeDataFolder(c); err != nil {
			return nil, err
		}
	}
	db, err := database.Open(ctx, c.Source())
	if err != nil {
		return nil, err
	}
	n := &Node{Config: c, Links: c.Links(), Log: log, Now: now, DB: db, Metrics: metrics.New()}
	if now == nil {
		n.Now = time.Now
	}
	if err := n.openLedger(ctx, now); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	n.APIKeys = apikey.New(db, n.Keyring, n.Now)
	n.Issuing = &issuing.Service{Ledger: n.Ledger, Links: n.Links, On: c.On()}
	n.Members = &member.Service{
		DB: db, Issuing: n.Issuing, Keyring: n.Keyring, MatrixServer: c.Matrix.ServerName, XMPPDomain: c.XMPP.Domain, Now: n.Now,
	}
	db.Grant = n.Members.Grant
	if err := n.openMail(); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return n, nil
}

func (n *Node) openLedger(ctx context.Context, now func() time.Time) error {
	secret, source, err := n.loadKey(ctx)
	if err != nil {
		return err
	}
	if n.Keyring, err = seal.NewKeyring(secret); err != nil {
		return fmt.Errorf("%s: %w", source, err)
	}
	n.Ledger, err = tokens.New(ctx, sqlstore.On(n.DB), secret, tokens.Options{
		Now: now, UnlimitedGuesses: !n.Config.Limits.Enabled, ReservedNames: n.Config.SignUp.ReservedNames,
		CallTimeout: n.Config.SignUp.Timeout, SettleAfter: n.Config.SignUp.SettleAfter,
		OnCheck: n.Metrics.OnCheck, OnRedeem: n.Metrics.OnRedeem,
	})
	if errors.Is(err, tokens.ErrWrongKey) {
		return fmt.Errorf("%s: %w: put back the original key, or the one that usher db rekey last made", source, err)
	}
	if err != nil {
		return err
	}
	check, err := n.DB.Read(ctx).KeyCheck()
	if err != nil {
		return err
	}
	if source == stagedKeyFile(n.Config, check) {
		if err := n.finishRekey(ctx, secret, source); err != nil {
			n.Log.Warn("usher db rekey was cut short", "error", err)
		}
	}
	return n.Keyring.Load(check)
}

// Limiter allows each key a burst of events, and then one per interval. With
// limits.enabled off it is nil, which allows everything.
func Limiter[K comparable](n *Node, burst int, interval time.Duration) *ratelimit.Limiter[K] {
	if !n.Config.Limits.Enabled {
		return nil
	}
	return ratelimit.New[K](burst, interval)
}

// Close closes the database.
func (n *Node) Close() error { return n.DB.Close() }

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
