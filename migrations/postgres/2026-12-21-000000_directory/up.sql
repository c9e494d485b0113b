-- Times are milliseconds since 1970 in UTC. Ids come from `counters`, so none is ever reused.
-- A column named *_key, and search_text, hold text that the service has folded.

CREATE TABLE meta (
    name TEXT NOT NULL PRIMARY KEY,
    value TEXT NOT NULL
);

CREATE TABLE counters (
    name TEXT NOT NULL PRIMARY KEY,
    value BIGINT NOT NULL
);

CREATE TABLE accounts (
    id BIGINT NOT NULL PRIMARY KEY,
    name TEXT NOT NULL,
    description TEXT NOT NULL,
    active BOOLEAN NOT NULL,
    plan TEXT NOT NULL
);

CREATE TABLE users (
    id BIGINT NOT NULL PRIMARY KEY,
    account_id BIGINT NOT NULL REFERENCES accounts (id),
    email TEXT NOT NULL,
    login TEXT,
    display_name TEXT NOT NULL,
    first_name TEXT NOT NULL,
    middle_name TEXT NOT NULL,
    last_name TEXT NOT NULL,
    role TEXT COLLATE "C" NOT NULL,
    disabled BOOLEAN NOT NULL,
    auth_type TEXT NOT NULL,
    deleted_at BIGINT,
    email_key TEXT COLLATE "C" NOT NULL,
    login_key TEXT COLLATE "C",
    name_key TEXT COLLATE "C" NOT NULL,
    search_text TEXT NOT NULL,
    password_hash TEXT,
    key_digest TEXT,
    key_sealed TEXT,
    key_chosen BOOLEAN NOT NULL,
    ldap_id TEXT,
    profile TEXT,
    created_at BIGINT NOT NULL,
    created_by TEXT,
    modified_at BIGINT NOT NULL,
    modified_by TEXT,
    last_login_at BIGINT,
    last_translation_at BIGINT
);
CREATE UNIQUE INDEX users_by_email ON users (email_key) WHERE deleted_at IS NULL;
CREATE UNIQUE INDEX users_by_login ON users (login_key) WHERE deleted_at IS NULL AND login_key IS NOT NULL;
CREATE UNIQUE INDEX users_by_ldap_id ON users (ldap_id) WHERE deleted_at IS NULL AND ldap_id IS NOT NULL;
CREATE INDEX users_in_email_order ON users (account_id, email_key) WHERE deleted_at IS NULL;
CREATE INDEX users_in_id_order ON users (account_id, id) WHERE deleted_at IS NULL;
CREATE INDEX users_deleted ON users (account_id, email_key) WHERE deleted_at IS NOT NULL;

-- The substring index.
CREATE EXTENSION IF NOT EXISTS pg_trgm;
CREATE INDEX user_search ON users USING gin (search_text gin_trgm_ops);

-- Kept with every write to users, so that totals and seat limits never count rows.
CREATE TABLE user_counts (
    account_id BIGINT NOT NULL REFERENCES accounts (id),
    role TEXT NOT NULL,
    disabled BOOLEAN NOT NULL,
    auth_type TEXT NOT NULL,
    total BIGINT NOT NULL,
    PRIMARY KEY (account_id, role, disabled, auth_type)
);

CREATE TABLE user_groups (
    id TEXT NOT NULL PRIMARY KEY,
    account_id BIGINT NOT NULL REFERENCES accounts (id),
    name TEXT NOT NULL,
    name_key TEXT COLLATE "C" NOT NULL,
    UNIQUE (account_id, name_key)
);

CREATE TABLE memberships (
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    group_id TEXT NOT NULL REFERENCES user_groups (id) ON DELETE CASCADE,
    PRIMARY KEY (user_id, group_id)
);
CREATE INDEX memberships_by_group ON memberships (group_id, user_id);

CREATE TABLE catalog_entries (
    account_id BIGINT NOT NULL REFERENCES accounts (id),
    kind TEXT COLLATE "C" NOT NULL,
    id BIGINT NOT NULL,
    name TEXT NOT NULL,
    abbreviation TEXT NOT NULL,
    PRIMARY KEY (account_id, kind, id)
);

CREATE TABLE catalog_choices (
    user_id BIGINT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    account_id BIGINT NOT NULL,
    kind TEXT COLLATE "C" NOT NULL,
    entry_id BIGINT NOT NULL,
    PRIMARY KEY (user_id, kind, entry_id),
    FOREIGN KEY (account_id, kind, entry_id) REFERENCES catalog_entries (account_id, kind, id) ON DELETE CASCADE
);

CREATE TABLE clients (
    id TEXT NOT NULL PRIMARY KEY,
    account_id BIGINT NOT NULL REFERENCES accounts (id),
    name TEXT NOT NULL,
    name_key TEXT COLLATE "C" NOT NULL,
    active BOOLEAN NOT NULL,
    secret_sealed TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    created_by TEXT,
    modified_at BIGINT NOT NULL,
    modified_by TEXT,
    UNIQUE (account_id, name_key)
);

-- A signed token is good only while its row is here.
CREATE TABLE tokens (
    id TEXT NOT NULL PRIMARY KEY,
    kind TEXT NOT NULL,
    user_id BIGINT REFERENCES users (id) ON DELETE CASCADE,
    client_id TEXT REFERENCES clients (id) ON DELETE CASCADE,
    admin_id BIGINT REFERENCES users (id) ON DELETE CASCADE,
    interface TEXT NOT NULL,
    address TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX tokens_by_user ON tokens (user_id);
CREATE INDEX tokens_by_client ON tokens (client_id) WHERE client_id IS NOT NULL;
CREATE INDEX tokens_by_admin ON tokens (admin_id) WHERE admin_id IS NOT NULL;

-- What throttles count.
CREATE TABLE attempts (
    id TEXT NOT NULL PRIMARY KEY,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    source TEXT NOT NULL,
    at BIGINT NOT NULL
);
CREATE INDEX attempts_by_subject ON attempts (subject, kind, at);
CREATE INDEX attempts_by_source ON attempts (source, kind, at);

-- The pairs of name and address that have succeeded before.
CREATE TABLE known_sources (
    subject TEXT NOT NULL,
    kind TEXT NOT NULL,
    source TEXT NOT NULL,
    at BIGINT NOT NULL,
    PRIMARY KEY (subject, kind, source)
);

-- Deleted LDAP users, whom a sign-in must not create again even after they are purged.
CREATE TABLE ldap_tombstones (
    identity TEXT NOT NULL PRIMARY KEY
);

CREATE TABLE mails (
    id BIGINT NOT NULL PRIMARY KEY,
    account_id BIGINT NOT NULL REFERENCES accounts (id),
    recipient TEXT NOT NULL,
    kind TEXT NOT NULL,
    letter_sealed TEXT,
    state TEXT NOT NULL,
    attempts BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    next_attempt_at BIGINT NOT NULL,
    last_error TEXT
);
CREATE INDEX mails_by_state ON mails (state, next_attempt_at);

CREATE TABLE audit (
    id BIGINT NOT NULL PRIMARY KEY,
    at BIGINT NOT NULL,
    account_id BIGINT,
    actor TEXT NOT NULL,
    acting_as TEXT,
    address TEXT NOT NULL,
    interface TEXT NOT NULL,
    action TEXT NOT NULL,
    target_id TEXT NOT NULL,
    target TEXT NOT NULL,
    changes TEXT NOT NULL,
    search_text TEXT NOT NULL
);
CREATE INDEX audit_by_account ON audit (account_id, id);
CREATE INDEX audit_by_time ON audit (at);
