-- +goose Up
CREATE TABLE meta (
    name  TEXT PRIMARY KEY,
    value BLOB NOT NULL
) STRICT;

CREATE TABLE invites (
    seq          INTEGER PRIMARY KEY,
    id           TEXT NOT NULL UNIQUE,
    token_hash   BLOB NOT NULL UNIQUE,
    folded_hash  BLOB, -- of the token in lower case, if that differs
    token_sealed BLOB NOT NULL,
    opens        INTEGER NOT NULL, -- bits: 1 matrix, 2 xmpp, 4 fasp, 8 app, 16 contact
    uses_allowed INTEGER,
    completed    INTEGER NOT NULL,
    expires_at   INTEGER,
    revoked      INTEGER NOT NULL,
    created_at   INTEGER NOT NULL,
    changed_at   INTEGER NOT NULL,
    issuer       TEXT NOT NULL,
    note         TEXT NOT NULL,
    details      TEXT NOT NULL, -- JSON, or empty
    note_key     TEXT NOT NULL, -- the _key columns are case-folded
    name_key     TEXT NOT NULL
) STRICT;
CREATE INDEX invites_by_folded_hash ON invites (folded_hash) WHERE folded_hash IS NOT NULL;
CREATE INDEX invites_by_name ON invites (name_key) WHERE name_key <> '';
CREATE INDEX invites_by_issuer ON invites (issuer);

CREATE TABLE holds (
    sign_up   TEXT PRIMARY KEY,
    invite_id TEXT NOT NULL,
    lapses_at INTEGER -- NULL while a redemption is unsettled
) STRICT;
CREATE INDEX holds_by_invite ON holds (invite_id, lapses_at);

-- Redemptions outlive a deleted invite, so there is no foreign key.
CREATE TABLE redemptions (
    seq        INTEGER PRIMARY KEY,
    id         TEXT NOT NULL UNIQUE,
    invite_id  TEXT NOT NULL,
    sign_up    TEXT NOT NULL,
    service    TEXT NOT NULL,
    name       TEXT NOT NULL,
    name_key   TEXT NOT NULL,
    address    TEXT NOT NULL,
    warning    TEXT NOT NULL,
    stage      INTEGER NOT NULL, -- 0 not sent, 1 sent for a free name, 2 sent unchecked, 3 left to the caller
    started_at INTEGER NOT NULL,
    busy_until INTEGER NOT NULL,
    settled_at INTEGER,
    UNIQUE (sign_up, service)
) STRICT;
CREATE INDEX redemptions_by_invite ON redemptions (invite_id);
CREATE INDEX redemptions_by_time ON redemptions (settled_at);
CREATE UNIQUE INDEX redemptions_unsettled ON redemptions (service, name_key) WHERE settled_at IS NULL;

CREATE TABLE accounts (
    service       TEXT NOT NULL,
    name_key      TEXT NOT NULL,
    password_hash TEXT NOT NULL,
    created_at    INTEGER NOT NULL,
    PRIMARY KEY (service, name_key)
) STRICT;

CREATE TABLE events (
    seq         INTEGER PRIMARY KEY,
    happened_at INTEGER NOT NULL,
    kind        TEXT NOT NULL,
    actor       TEXT NOT NULL,
    subject     TEXT NOT NULL,
    detail      TEXT NOT NULL, -- JSON, or empty
    unannounced INTEGER NOT NULL -- 1 until the webhooks have taken it
) STRICT;
CREATE INDEX events_by_subject ON events (subject);
CREATE INDEX events_unannounced ON events (seq) WHERE unannounced = 1;

CREATE TABLE api_keys (
    id          TEXT PRIMARY KEY,
    name        TEXT NOT NULL,
    secret_hash BLOB NOT NULL UNIQUE,
    scopes      TEXT NOT NULL,
    created_at  INTEGER NOT NULL,
    revoked_at  INTEGER
) STRICT;
CREATE UNIQUE INDEX api_keys_by_name ON api_keys (name) WHERE revoked_at IS NULL;
