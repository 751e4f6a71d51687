-- +goose Up

-- Apart from users, so that no query for the model can pick up a hash.
CREATE TABLE passwords (
    user_id    uuid PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
    hash       text NOT NULL,
    changed_at timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE sessions (
    id         uuid PRIMARY KEY,
    token_hash text NOT NULL UNIQUE,
    -- Null for someone whom only the identity provider knows.
    user_id    uuid REFERENCES users (id) ON DELETE CASCADE,
    data       bytea NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX sessions_user ON sessions (user_id);

CREATE TABLE tokens (
    id           uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    hash         bytea NOT NULL UNIQUE,
    kind         text NOT NULL CHECK (kind IN ('api', 'sidecar')),
    name         text NOT NULL,
    owner_id     uuid REFERENCES users (id) ON DELETE CASCADE,
    -- The API token that made this one, and whose revocation takes it along.
    parent_id    uuid REFERENCES tokens (id) ON DELETE CASCADE,
    created_by   text NOT NULL,
    created_at   timestamptz NOT NULL DEFAULT now(),
    expires_at   timestamptz,
    last_used_at timestamptz,
    CHECK ((kind = 'api') = (owner_id IS NOT NULL)),
    CHECK (kind = 'sidecar' OR expires_at IS NOT NULL)
);
CREATE INDEX tokens_owner ON tokens (owner_id);
CREATE INDEX tokens_parent ON tokens (parent_id);

-- Names and addresses are hashed into a fixed number of slots, so strangers cannot grow this table.
CREATE TABLE sign_in_attempts (
    scope     text NOT NULL,
    slot      bigint NOT NULL,
    attempts  integer NOT NULL,
    resets_at timestamptz NOT NULL,
    PRIMARY KEY (scope, slot)
);

-- Where each user has lately signed in from.
CREATE TABLE sign_in_addresses (
    user_id      uuid NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    address      text NOT NULL,
    signed_in_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (user_id, address)
);

-- +goose Down
DROP TABLE sign_in_addresses, sign_in_attempts, tokens, sessions, passwords;
