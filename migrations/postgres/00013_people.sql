-- +goose Up
-- Whom an invite is for. The hash outlasts the address, so that a list which is
-- imported again still finds its invites.
ALTER TABLE invites ADD COLUMN person TEXT NOT NULL DEFAULT '';
ALTER TABLE invites ADD COLUMN email TEXT NOT NULL DEFAULT '';
ALTER TABLE invites ADD COLUMN email_hash BYTEA;
-- The name and the note without accents, where note_key is not enough. The program fills it in.
ALTER TABLE invites ADD COLUMN search_key TEXT NOT NULL DEFAULT '';
CREATE INDEX invites_with_email ON invites (changed_at) WHERE email <> '';
