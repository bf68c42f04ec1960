-- +goose Up
-- Who issued the invite, and when. The copy tells who invited whom once the
-- invite is deleted. For one that is gone already, the audit log may know.
ALTER TABLE redemptions ADD COLUMN issuer TEXT NOT NULL DEFAULT '';
ALTER TABLE redemptions ADD COLUMN issued_at INTEGER NOT NULL DEFAULT 0;
UPDATE redemptions SET issuer = e.actor, issued_at = e.happened_at FROM events e
    WHERE e.subject = redemptions.invite_id AND e.kind = 'invite.created'
    AND NOT EXISTS (SELECT 1 FROM invites WHERE id = redemptions.invite_id);
UPDATE redemptions SET issuer = i.issuer, issued_at = i.created_at FROM invites i WHERE i.id = redemptions.invite_id;
CREATE INDEX redemptions_by_issuer ON redemptions (issuer, issued_at);
CREATE INDEX redemptions_by_name ON redemptions (name_key);

-- A member's right to invite. Most members have no row.
CREATE TABLE member_rights (
    member      TEXT PRIMARY KEY, -- a sign_up, or the address of an XMPP account that usher did not make
    may_invite  INTEGER NOT NULL,
    opens       TEXT NOT NULL, -- JSON: the services and rooms of the member's invites, or empty
    link_hash   BLOB UNIQUE, -- NULL without a page
    link_sealed BLOB, -- only of the link that the result page shows
    stopped     INTEGER NOT NULL
) STRICT;
