-- +goose Up

-- One row, once the first decision has been counted.
CREATE TABLE usage_history (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    since    timestamptz NOT NULL
);

-- Uses that wait to be folded into the tables below. Folding many at once
-- writes a busy user's rows once, and not once a second.
CREATE TABLE usage_pending (
    id      bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    records integer NOT NULL,
    tallies bytea NOT NULL
);
ALTER TABLE usage_pending ALTER tallies SET STORAGE EXTERNAL;

-- Numbers for the roles, permissions, policies, tenants and groups that counters name.
CREATE TABLE usage_names (
    id   integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text COLLATE "C" NOT NULL UNIQUE
);

-- A subject is "user:NAME" or "role:NAME". "user:" is every stranger.
CREATE TABLE usage_days (
    day      date NOT NULL,
    subject  text COLLATE "C" NOT NULL,
    counters bytea NOT NULL,
    PRIMARY KEY (day, subject)
) WITH (fillfactor = 50);

-- Each user's counters over all days, so that a ranking reads one row a user.
CREATE TABLE usage_users (
    username  text COLLATE "C" PRIMARY KEY,
    last_seen timestamptz NOT NULL,
    groups    integer[] NOT NULL,
    counters  bytea NOT NULL
) WITH (fillfactor = 70);
