-- +goose Up
-- Links with which someone sets a new password.
CREATE TABLE reset_links (
    id           TEXT NOT NULL PRIMARY KEY,
    token_hash   BLOB NOT NULL UNIQUE,
    issuer       TEXT NOT NULL,
    created_at   INTEGER NOT NULL,
    expires_at   INTEGER NOT NULL,
    revoked_at   INTEGER,
    lease        TEXT NOT NULL, -- names the one request that may set passwords
    leased_until INTEGER NOT NULL
) STRICT;

-- The accounts of each link. The link is used once every one has its set_at.
CREATE TABLE reset_accounts (
    link_id        TEXT NOT NULL,
    service        TEXT NOT NULL,
    name           TEXT NOT NULL,
    address        TEXT NOT NULL,
    set_at         INTEGER,
    sessions_ended INTEGER NOT NULL,
    problem        TEXT NOT NULL, -- why the latest try failed
    PRIMARY KEY (link_id, service)
) STRICT;
