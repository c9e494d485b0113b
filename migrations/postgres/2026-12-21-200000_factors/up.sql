ALTER TABLE accounts ADD COLUMN factor_policy TEXT NOT NULL DEFAULT 'nobody';

-- How the holder signed in, as words with spaces between.
ALTER TABLE tokens ADD COLUMN methods TEXT NOT NULL DEFAULT '';

CREATE TABLE factors (
    id TEXT NOT NULL PRIMARY KEY,
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    -- An app's sealed seed, or a passkey's public key. NULL once the seed is lost with the secret key.
    credential TEXT,
    -- The host that a passkey was made for.
    host TEXT,
    -- The time step of the last code that was accepted.
    last_step BIGINT,
    created_at BIGINT NOT NULL,
    last_used_at BIGINT
);
CREATE INDEX factors_by_user ON factors (user_id);

CREATE TABLE recovery_codes (
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    digest TEXT NOT NULL,
    PRIMARY KEY (user_id, digest)
);

-- Wrong codes since a factor last succeeded.
CREATE TABLE code_failures (
    user_id BIGINT NOT NULL PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
    -- Those since the last block, as a JSON array.
    times TEXT NOT NULL,
    blocks BIGINT NOT NULL,
    blocked_until BIGINT NOT NULL
);
