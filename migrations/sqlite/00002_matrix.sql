-- +goose Up
CREATE TABLE matrix_sessions (
    id_hash      BLOB PRIMARY KEY,
    sealed       BLOB NOT NULL,
    invited      INTEGER NOT NULL, -- 1 once an invite was shown
    network_hash BLOB, -- of an invited client's address
    busy_until   INTEGER NOT NULL, -- while a request works on it, or 0
    expires_at   INTEGER NOT NULL
) STRICT;
CREATE INDEX matrix_sessions_by_age ON matrix_sessions (invited, expires_at);
CREATE INDEX matrix_sessions_by_network ON matrix_sessions (network_hash) WHERE network_hash IS NOT NULL;
