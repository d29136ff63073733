-- Times are milliseconds since 1970, UTC.
CREATE TABLE runs (
    number INTEGER PRIMARY KEY,
    at INTEGER NOT NULL,
    confirmed INTEGER,
    milliseconds INTEGER NOT NULL,
    version TEXT NOT NULL,
    fingerprint BLOB,
    spec BLOB NOT NULL,   -- a hash in `texts`
    legend BLOB NOT NULL, -- likewise
    added INTEGER NOT NULL,
    removed INTEGER NOT NULL,
    changed INTEGER NOT NULL
);
CREATE TABLE sources (
    run INTEGER NOT NULL,
    place INTEGER NOT NULL,
    name TEXT NOT NULL,
    used INTEGER NOT NULL,
    unmatched INTEGER NOT NULL,
    rejected INTEGER NOT NULL,
    standing TEXT,
    PRIMARY KEY (run, place)
) WITHOUT ROWID;
CREATE TABLE views (
    run INTEGER NOT NULL,
    place INTEGER NOT NULL,
    label TEXT NOT NULL,
    is_public INTEGER NOT NULL,
    has_links INTEGER NOT NULL,
    objects INTEGER NOT NULL,
    merged INTEGER NOT NULL,
    conflicts INTEGER NOT NULL,
    added INTEGER NOT NULL,
    removed INTEGER NOT NULL,
    changed INTEGER NOT NULL,
    manifest BLOB NOT NULL, -- a hash in `texts`
    nested BLOB NOT NULL,   -- likewise: the manifest of its nested objects that have ids
    merges BLOB,            -- likewise, if it is matched: a record of each merged object
    PRIMARY KEY (run, place)
) WITHOUT ROWID;
CREATE TABLE texts (hash BLOB PRIMARY KEY, body BLOB NOT NULL);
CREATE TABLE packs (
    id INTEGER PRIMARY KEY,
    hashes BLOB NOT NULL,
    positions BLOB NOT NULL,
    entries BLOB NOT NULL
);
CREATE TABLE outputs (
    target TEXT PRIMARY KEY,
    run INTEGER NOT NULL,
    stamp BLOB NOT NULL
) WITHOUT ROWID;
CREATE TABLE offers (
    target TEXT NOT NULL,
    run INTEGER NOT NULL, -- 0 is the state before any run
    views BLOB NOT NULL,  -- a list of texts, not compressed
    PRIMARY KEY (target, run)
) WITHOUT ROWID;
