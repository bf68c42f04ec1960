-- +goose Up
CREATE TABLE console_links (
    secret_hash BLOB PRIMARY KEY,
    expires_at  INTEGER NOT NULL
) STRICT;

CREATE TABLE console_sessions (
    secret_hash BLOB PRIMARY KEY,
    key_id      TEXT NOT NULL, -- empty for a session that began with a link
    expires_at  INTEGER NOT NULL
) STRICT;

CREATE TABLE webhook_deliveries (
    seq          INTEGER PRIMARY KEY,
    id           TEXT NOT NULL UNIQUE,
    endpoint     TEXT NOT NULL, -- a keyed hash of the URL
    host         TEXT NOT NULL,
    kind         TEXT NOT NULL,
    body         TEXT NOT NULL,
    created_at   INTEGER NOT NULL,
    attempts     INTEGER NOT NULL,
    next_at      INTEGER, -- the next try or the end of a lease; NULL once delivered or given up
    delivered_at INTEGER,
    result       TEXT NOT NULL
) STRICT;
CREATE INDEX webhook_deliveries_due ON webhook_deliveries (endpoint, next_at) WHERE next_at IS NOT NULL;
CREATE INDEX webhook_deliveries_by_age ON webhook_deliveries (created_at);
