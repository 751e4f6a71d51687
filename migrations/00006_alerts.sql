-- +goose Up

CREATE TABLE alerts (
    id              uuid PRIMARY KEY,
    kind            text NOT NULL,
    severity        text NOT NULL,
    key             bytea NOT NULL, -- A digest, since strangers choose part of it.
    username        text NOT NULL,
    tenant          text NOT NULL,
    service         text NOT NULL,
    summary         text NOT NULL,
    details         json NOT NULL,
    count           bigint NOT NULL,
    -- When it happened.
    first_seen      timestamptz NOT NULL,
    last_seen       timestamptz NOT NULL,
    -- When control learnt of it, first and last.
    opened_at       timestamptz NOT NULL DEFAULT now(),
    raised_at       timestamptz NOT NULL DEFAULT now(),
    acknowledged_at timestamptz,
    acknowledged_by text NOT NULL DEFAULT '',
    note            text NOT NULL DEFAULT ''
);
CREATE UNIQUE INDEX ON alerts (key) WHERE acknowledged_at IS NULL;
CREATE INDEX ON alerts (key, acknowledged_at);
CREATE INDEX ON alerts (kind, severity, opened_at);
CREATE INDEX ON alerts USING hash (username) WHERE username <> '';

-- The webhook's outbox.
CREATE TABLE alert_deliveries (
    id              uuid PRIMARY KEY,
    alert_id        uuid NOT NULL REFERENCES alerts ON DELETE CASCADE,
    payload         bytea NOT NULL,
    created_at      timestamptz NOT NULL DEFAULT clock_timestamp(),
    attempts        integer NOT NULL DEFAULT 0,
    next_attempt_at timestamptz DEFAULT now(), -- Null once delivered or given up.
    delivered_at    timestamptz,
    error           text NOT NULL DEFAULT ''
);
CREATE INDEX ON alert_deliveries (alert_id, created_at);
CREATE INDEX ON alert_deliveries (next_attempt_at) WHERE next_attempt_at IS NOT NULL;

-- Unlogged, because a crash can then only hide a burst that was under way.
CREATE UNLOGGED TABLE recent_denials (
    caller     bigint NOT NULL, -- A hash of the user or the address.
    minute     bigint NOT NULL, -- Since 1970, by the records' own time.
    seconds    bytea NOT NULL, -- Sixty varints.
    alerted    boolean NOT NULL,
    counted_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (caller, minute)
) WITH (fillfactor = 70);

-- The last entry of admin_log that was examined. What came before this table raises no alert.
CREATE TABLE admin_log_cursor (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    last_id  bigint NOT NULL
);
INSERT INTO admin_log_cursor (last_id) SELECT coalesce(max(id), 0) FROM admin_log;

CREATE TABLE recent_grants (
    actor  text PRIMARY KEY,
    since  timestamptz NOT NULL,
    grants bigint NOT NULL
);

-- One row for each request that was let through by failing open.
CREATE TABLE fail_open_reviews (
    id            bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    decision_id   uuid NOT NULL,
    time          timestamptz NOT NULL,
    username      text NOT NULL,
    tenant        text NOT NULL,
    service       text NOT NULL,
    resource      text NOT NULL,
    action        text NOT NULL,
    record        bytea, -- The serialized decision, until it is reviewed.
    outcome       text NOT NULL DEFAULT 'pending',
    code          text NOT NULL DEFAULT '',
    reason        text NOT NULL DEFAULT '',
    revision      bigint NOT NULL DEFAULT 0,
    model_changed boolean NOT NULL DEFAULT false,
    reviewed_at   timestamptz
);
CREATE INDEX ON fail_open_reviews (outcome, id);
CREATE INDEX ON fail_open_reviews (decision_id);
CREATE INDEX ON fail_open_reviews (reviewed_at);
