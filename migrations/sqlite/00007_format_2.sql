-- +goose Up
-- The first release takes its version from goose's table, which in a shared
-- database is another application's. A key check that it cannot match keeps it out.
UPDATE meta SET value = unhex('02' || hex(value)) WHERE name = 'key_check';

-- Case-folded, for search. The program fills it in, since SQL cannot fold every script.
ALTER TABLE invites ADD COLUMN issuer_key TEXT NOT NULL DEFAULT '';
