-- +goose Up
-- A domain may have several rows: anyone can name a server, so none displaces another.
CREATE TABLE fasp_servers (
    id             TEXT PRIMARY KEY,
    domain         TEXT NOT NULL,
    method         TEXT NOT NULL, -- keys or jwt
    email          TEXT NOT NULL,
    invite_id      TEXT NOT NULL,
    base_url       TEXT NOT NULL,
    fingerprint    TEXT NOT NULL,
    completion_uri TEXT NOT NULL,
    sealed         BLOB NOT NULL, -- JSON: the keys, or the server's own client credentials
    client_id      TEXT UNIQUE,
    secret_hash    BLOB,
    connect_by     INTEGER, -- the registration token's exp
    sign_in_hash   BLOB NOT NULL UNIQUE,
    suspended      INTEGER NOT NULL,
    created_at     INTEGER NOT NULL,
    confirmed_at   INTEGER
) STRICT;
CREATE INDEX fasp_servers_by_domain ON fasp_servers (domain);

CREATE TABLE fasp_capabilities (
    server_id  TEXT NOT NULL REFERENCES fasp_servers (id),
    capability TEXT NOT NULL,
    active     INTEGER NOT NULL,
    PRIMARY KEY (server_id, capability)
) STRICT;

CREATE TABLE fasp_callbacks (
    server_id   TEXT NOT NULL REFERENCES fasp_servers (id),
    number      INTEGER NOT NULL, -- counts up for each server
    received_at INTEGER NOT NULL,
    address     TEXT NOT NULL,
    payload     TEXT NOT NULL,
    result      TEXT NOT NULL,
    PRIMARY KEY (server_id, number)
) STRICT;

-- Proof that a redemption stored its registration, even one since removed.
CREATE TABLE fasp_receipts (
    redemption_id TEXT PRIMARY KEY,
    created_at    INTEGER NOT NULL
) STRICT;
