package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/usher-invites/usher/internal/config"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/issuing"
)

type dbCmd struct {
	Backup dbBackupCmd `cmd:"" help:"Write a consistent copy of the database to a file, also while serving."`
	Copy   dbCopyCmd   `cmd:"" help:"Move everything between SQLite and PostgreSQL, or restore a backup."`
	Rekey  dbRekeyCmd  `cmd:"" help:"Replace the secret key."`
}

type dbBackupCmd struct {
	File string `arg:"" help:"The SQLite file to write. It must not exist."`
}

func (dbBackupCmd) Help() string {
	return "The backup is a SQLite file whichever database is in use. It does not hold the secret key, " +
		"and is of no use without it.\n\n" + examples(`usher db backup usher-$(date +%F).db`)
}

func (c *dbBackupCmd) Run(ctx context.Context, s *session) error {
	settings, err := s.config()
	if err != nil {
		return err
	}
	if s.asCaller(c.File, func() error { _, err := os.Lstat(c.File); return err }) == nil {
		return fmt.Errorf("%s exists: choose another name", c.File)
	}
	// The file gets its name only once it is whole.
	folder := filepath.Dir(c.File)
	if s.wasRoot { // the service's user may not be allowed there
		folder = string(settings.Data)
	}
	scratch, err := os.MkdirTemp(folder, ".usher-backup-")
	if err != nil {
		return fmt.Errorf("cannot write in %s: %w", folder, errors.Unwrap(err))
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	draft := filepath.Join(scratch, "usher.db")
	tables, err := copyDatabase(ctx, settings.Source(), "", draft, false)
	if err != nil {
		return err
	}
	if err := s.moveOut(draft, c.File); err != nil {
		return err
	}
	defer s.remark("The backup does not hold the secret key, and is of no use without it. Keep a copy of %s, somewhere else.", keyPlace(settings))
	return s.report(copyReport{c.File, tables}, "Wrote and verified %s: %s.", c.File, records(tables))
}

type dbCopyCmd struct {
	Destination string `arg:"" optional:"" help:"An empty database: a postgres:// URL or a SQLite file (default: the configured one)."`
	From        string `help:"The database or backup to read (default: the configured one)." placeholder:"SOURCE"`
}

func (dbCopyCmd) Help() string {
	return "Stop usher first. The source is left as it is.\n\n" + examples(
		`usher db copy postgres://usher@db.example.org/usher`, `usher db copy --from usher-2027-01-31.db`)
}

func (c *dbCopyCmd) Run(ctx context.Context, s *session) error {
	settings, err := s.config()
	if err != nil {
		return err
	}
	from, to := cmp.Or(c.From, settings.Source()), cmp.Or(c.Destination, settings.Source())
	if from == to {
		return errors.New("name a destination, or a backup to restore with --from")
	}
	if c.Destination == "" && settings.Database == "" {
		if err := os.MkdirAll(string(settings.Data), 0o700); err != nil {
			return err
		}
	}
	var scratch string
	if c.From != "" {
		if scratch, err = os.MkdirTemp("", "usher-restore-"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(scratch) }()
		if from, err = s.readableDatabase(from, scratch); err != nil {
			return err
		}
	}
	tables, err := copyDatabase(ctx, from, scratch, to, true)
	switch {
	case errors.Is(err, database.ErrSourceChanged):
		return fmt.Errorf("%w, so nothing was copied: stop usher and try again", err)
	case errors.Is(err, database.ErrNotEmpty):
		return fmt.Errorf("%w, so nothing was copied: move it away, or name an empty one", err)
	case err != nil:
		return err
	}
	if c.Destination != "" {
		defer s.remark("To use the copy, put its address in the database setting. It needs the same key: %s.", keyPlace(settings))
	} else {
		defer s.remark("The copy needs the key it was made with, as %s.\nWhatever happened after a backup is forgotten: spent uses are free again, "+
			"and revoked invites and API keys work again. Review them before you start usher.", keyPlace(settings))
	}
	return s.report(copyReport{Tables: tables}, "Copied and verified %s.", records(tables))
}

type copyReport struct {
	File   string           `json:"file,omitempty"`
	Tables []database.Table `json:"tables"`
}

func copyDatabase(ctx context.Context, source, scratch, destination string, final bool) (_ []database.Table, err error) {
	from, err := database.OpenSource(ctx, source, scratch)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, from.Close()) }()
	to, err := database.Open(ctx, destination)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, to.Close()) }()
	return database.Copy(ctx, from, to, final)
}

func records(tables []database.Table) string {
	total, invites := 0, 0
	for _, table := range tables {
		if total += table.Rows; table.Name == "invites" {
			invites = table.Rows
		}
	}
	return fmt.Sprintf("%s, %s in all", issuing.Plural(invites, "invite"), issuing.Plural(total, "record"))
}

func keyPlace(c *config.Config) string {
	if c.SecretKey != "" {
		return "the secret_key setting"
	}
	return c.KeyFile()
}
