-- +goose Up
-- Neither table has a foreign key, since both are history that outlasts users and roles.
CREATE TABLE role_requests (
    id           uuid PRIMARY KEY, -- Version 7, and so in order of time.
    asked        jsonb NOT NULL,
    tenant       text COLLATE "C" NOT NULL,
    -- A digest of the user's row and the role as they were, to which an approval is bound.
    binding      bytea NOT NULL,
    requested_by text NOT NULL,
    -- What it takes to judge the requester's right again.
    requester    jsonb NOT NULL,
    requested_at timestamptz NOT NULL,
    open_until   timestamptz NOT NULL,
    outcome      text CHECK (outcome IN ('approved', 'rejected', 'withdrawn', 'void')),
    decided_by   text,
    decided_at   timestamptz,
    note         text
);
CREATE INDEX ON role_requests (open_until) WHERE outcome IS NULL;
CREATE INDEX ON role_requests (tenant, id);

CREATE TABLE break_glass (
    id          uuid PRIMARY KEY, -- Version 7.
    username    text COLLATE "C" NOT NULL,
    role        text COLLATE "C" NOT NULL,
    tenant      text COLLATE "C" NOT NULL,
    groups      text[],
    reason      text NOT NULL,
    taken_by    text NOT NULL,
    taken_at    timestamptz NOT NULL,
    expires_at  timestamptz NOT NULL,
    ended_by    text,
    ended_at    timestamptz,
    reviewed_by text,
    reviewed_at timestamptz,
    outcome     text CHECK (outcome IN ('justified', 'unjustified')),
    note        text
);
CREATE INDEX ON break_glass (id) WHERE reviewed_at IS NULL;
CREATE INDEX ON break_glass (username, id);
CREATE INDEX ON break_glass (tenant, id);
