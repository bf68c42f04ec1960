-- +goose Up
-- Whom an invite is for. The hash outlasts the address, so that a list which is
-- imported again still finds its invites.
ALTER TABLE invites ADD COLUMN person TEXT NOT NULL DEFAULT '';
ALTER TABLE invites ADD COLUMN email TEXT NOT NULL DEFAULT '';
ALTER TABLE invites ADD COLUMN email_hash BYTEA;
-- The name and the note without accents, where note_key is not enough. The program fills it in.
ALTER TABLE invites ADD COLUMN search_key TEXT NOT NULL DEFAULT '';
CREATE INDEX invites_with_email ON invites (changed_at) WHERE email <> '';

-- Invites that share an issuer and an instant are a batch.
CREATE INDEX invites_by_batch ON invites (issuer, created_at, seq);

-- The latest mail of each kind about each thing, such as an invite.
CREATE TABLE mails (
    kind      TEXT NOT NULL,
    ref       TEXT NOT NULL,
    id        TEXT NOT NULL UNIQUE,
    sealed    BYTEA NOT NULL,
    state     TEXT NOT NULL,
    reason    TEXT NOT NULL,
    attempts  BIGINT NOT NULL,
    queued_at BIGINT NOT NULL,
    tried_at  BIGINT,
    due_at    BIGINT, -- the next try or the end of a lease; NULL once sent or failed
    lease     TEXT NOT NULL,
    PRIMARY KEY (kind, ref)
);
CREATE INDEX mails_due ON mails (due_at, ref) WHERE due_at IS NOT NULL;
CREATE INDEX mails_by_try ON mails (tried_at);
