-- +goose Up
-- The id of an account, a post or a queued URI is a hash of the URI.

-- The private key of the actor that signs fetches. There is one row.
CREATE TABLE discovery_keys (
    id     TEXT PRIMARY KEY,
    sealed BLOB NOT NULL
) STRICT;

-- The subscriptions and backfills that usher wants at each server.
CREATE TABLE discovery_sources (
    server_id TEXT NOT NULL,
    name      TEXT NOT NULL,
    remote_id TEXT NOT NULL, -- empty until the server has made it
    ending    INTEGER NOT NULL, -- 1 once it is to be cancelled
    pages     INTEGER NOT NULL, -- of a backfill
    attempts  INTEGER NOT NULL,
    problem   TEXT NOT NULL,
    due_at    INTEGER, -- of the next call, if one is needed
    PRIMARY KEY (server_id, name)
) STRICT;

CREATE TABLE discovery_queue (
    id       INTEGER PRIMARY KEY,
    uri      TEXT NOT NULL,
    host     TEXT NOT NULL,
    priority INTEGER NOT NULL,
    due_at   INTEGER NOT NULL,
    attempts INTEGER NOT NULL,
    twice    INTEGER NOT NULL, -- 1 to fetch it once more, after caches have expired
    version  INTEGER NOT NULL -- counts the changes announced while it waits
) STRICT;
CREATE INDEX discovery_queue_by_host ON discovery_queue (host, priority, due_at);

CREATE TABLE discovery_hosts (
    host         TEXT PRIMARY KEY,
    due_at       INTEGER, -- of its first queued URI
    ready_at     INTEGER NOT NULL, -- when it may be asked again
    failures     INTEGER NOT NULL, -- in a row
    cavage_until INTEGER -- while set, the older signature is tried first
) STRICT;
CREATE INDEX discovery_hosts_by_due ON discovery_hosts (due_at);

CREATE TABLE discovery_accounts (
    id           INTEGER PRIMARY KEY,
    uri          TEXT NOT NULL,
    host         TEXT NOT NULL,
    username     TEXT NOT NULL,
    discoverable INTEGER NOT NULL,
    indexable    INTEGER NOT NULL,
    terms        TEXT NOT NULL, -- each after a line feed; empty unless discoverable
    checked_at   INTEGER NOT NULL,
    recheck_at   INTEGER NOT NULL
) STRICT;
CREATE INDEX discovery_accounts_by_handle ON discovery_accounts (host, username);
CREATE INDEX discovery_accounts_by_recheck ON discovery_accounts (recheck_at);
CREATE INDEX discovery_accounts_by_check ON discovery_accounts (checked_at);
CREATE INDEX discovery_accounts_discoverable ON discovery_accounts (id) WHERE discoverable = 1;

-- A term is a letter for its field, and then a word.
CREATE TABLE discovery_terms (
    term       TEXT NOT NULL,
    account_id INTEGER NOT NULL,
    PRIMARY KEY (term, account_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE discovery_posts (
    id            INTEGER PRIMARY KEY,
    uri           TEXT NOT NULL,
    author_id     INTEGER NOT NULL,
    language      TEXT NOT NULL,
    base_language TEXT NOT NULL, -- pt for pt-br
    published_at  INTEGER NOT NULL,
    day           INTEGER NOT NULL, -- of published_at, since 1970
    points        INTEGER NOT NULL
) STRICT;
CREATE INDEX discovery_posts_by_author ON discovery_posts (author_id);
CREATE INDEX discovery_posts_by_age ON discovery_posts (published_at);
CREATE INDEX discovery_posts_by_points ON discovery_posts (day, points, published_at) WHERE points > 0;
CREATE INDEX discovery_posts_by_language ON discovery_posts (base_language, day, points, published_at, language) WHERE points > 0;

-- A topic is a hashtag with its #, or a link. A use outlives its post by a week.
CREATE TABLE discovery_uses (
    topic        TEXT NOT NULL,
    author_id    INTEGER NOT NULL,
    post_id      INTEGER NOT NULL,
    host_id      INTEGER NOT NULL,
    language     TEXT NOT NULL,
    published_at INTEGER NOT NULL,
    PRIMARY KEY (topic, author_id, post_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX discovery_uses_by_author ON discovery_uses (author_id, post_id);
CREATE INDEX discovery_uses_by_age ON discovery_uses (published_at);

-- The registered servers that have announced a post as trending.
CREATE TABLE discovery_votes (
    post_id  INTEGER NOT NULL,
    domain   TEXT NOT NULL,
    voted_at INTEGER NOT NULL,
    PRIMARY KEY (post_id, domain)
) STRICT, WITHOUT ROWID;
CREATE INDEX discovery_votes_by_age ON discovery_votes (voted_at);

-- A target is a host, a handle such as @ada@example.social, or an account's URI.
CREATE TABLE discovery_blocks (
    target     TEXT PRIMARY KEY,
    created_at INTEGER NOT NULL
) STRICT;
