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
    sealed         BYTEA NOT NULL, -- JSON: the keys, or the server's own client credentials
    client_id      TEXT UNIQUE,
    secret_hash    BYTEA,
    connect_by     BIGINT, -- the registration token's exp
    sign_in_hash   BYTEA NOT NULL UNIQUE,
    suspended      BIGINT NOT NULL,
    created_at     BIGINT NOT NULL,
    confirmed_at   BIGINT
);
CREATE INDEX fasp_servers_by_domain ON fasp_servers (domain);

CREATE TABLE fasp_capabilities (
    server_id  TEXT NOT NULL REFERENCES fasp_servers (id),
    capability TEXT NOT NULL,
    active     BIGINT NOT NULL,
    PRIMARY KEY (server_id, capability)
);

CREATE TABLE fasp_callbacks (
    server_id   TEXT NOT NULL REFERENCES fasp_servers (id),
    number      BIGINT NOT NULL, -- counts up for each server
    received_at BIGINT NOT NULL,
    address     TEXT NOT NULL,
    payload     TEXT NOT NULL,
    result      TEXT NOT NULL,
    PRIMARY KEY (server_id, number)
);

-- Proof that a redemption stored its registration, even one since removed.
CREATE TABLE fasp_receipts (
    redemption_id TEXT PRIMARY KEY,
    created_at    BIGINT NOT NULL
);
