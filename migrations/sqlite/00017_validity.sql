-- +goose Up
-- All that a validity check reads, so that it need not visit the table.
CREATE INDEX invites_by_validity ON invites (token_hash, opens, uses_allowed, completed, expires_at, revoked);
