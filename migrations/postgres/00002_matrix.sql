-- +goose Up
CREATE TABLE matrix_sessions (
    id_hash      BYTEA PRIMARY KEY,
    sealed       BYTEA NOT NULL,
    invited      BIGINT NOT NULL, -- 1 once an invite was shown
    network_hash BYTEA, -- of an invited client's address
    busy_until   BIGINT NOT NULL, -- while a request works on it, or 0
    expires_at   BIGINT NOT NULL
);
CREATE INDEX matrix_sessions_by_age ON matrix_sessions (invited, expires_at);
CREATE INDEX matrix_sessions_by_network ON matrix_sessions (network_hash) WHERE network_hash IS NOT NULL;
