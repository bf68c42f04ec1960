-- +goose Up
-- What a key's invites may name, one to a line. A * stands for any, which the
-- keys that could name any keep.
ALTER TABLE api_keys ADD COLUMN rooms TEXT NOT NULL DEFAULT '';
ALTER TABLE api_keys ADD COLUMN contacts TEXT NOT NULL DEFAULT '';
UPDATE api_keys SET rooms = '*', contacts = '*' WHERE scopes LIKE '%issue%' AND scopes NOT LIKE '%admin%';

-- Who took the use. It is empty in older rows.
ALTER TABLE redemptions ADD COLUMN actor TEXT NOT NULL DEFAULT '';

-- 1 while an invite is revoked by its issuer alone, who may then undo that.
ALTER TABLE invites ADD COLUMN self_revoked INTEGER NOT NULL DEFAULT 0;
UPDATE invites SET self_revoked = 1 WHERE revoked = 1 AND issuer = (
    SELECT actor FROM events WHERE subject = invites.id AND kind = 'invite.revoked' ORDER BY seq DESC LIMIT 1);
