-- +goose Up
-- These let the same token, name and password take a session's ticket over.
ALTER TABLE matrix_sessions ADD COLUMN holder_hash BLOB;
ALTER TABLE matrix_sessions ADD COLUMN holder_ticket BLOB;
CREATE INDEX matrix_sessions_by_holder ON matrix_sessions (holder_hash) WHERE holder_hash IS NOT NULL;

-- Requests for a verification mail that came before any invite.
CREATE TABLE matrix_mails (
    sid_hash     BLOB PRIMARY KEY,
    sealed       BLOB NOT NULL,
    network_hash BLOB, -- of the client's address, until the homeserver is asked
    created_at   INTEGER NOT NULL
) STRICT;
CREATE INDEX matrix_mails_by_age ON matrix_mails (created_at);
CREATE INDEX matrix_mails_by_network ON matrix_mails (network_hash) WHERE network_hash IS NOT NULL;

-- What is left to do for a new account: its display name and rooms.
CREATE TABLE matrix_welcomes (
    redemption_id TEXT PRIMARY KEY,
    sealed        BLOB NOT NULL,
    created_at    INTEGER NOT NULL,
    due_at        INTEGER NOT NULL, -- the next try, or the end of a lease
    lease         TEXT NOT NULL
) STRICT;
