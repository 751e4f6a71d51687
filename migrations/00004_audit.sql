-- +goose Up
-- One row a decision. Control cuts texts to 2,048 bytes, so each fits an index entry.
CREATE TABLE privilege_audit (
    time                  timestamptz NOT NULL,
    received_at           timestamptz NOT NULL DEFAULT now(),
    duration_nanos        bigint NOT NULL,
    revision              bigint NOT NULL,
    id                    uuid NOT NULL,
    status                integer NOT NULL,
    -- An answer of the evaluate route, whose caller is in source. It is no traffic.
    evaluated             boolean NOT NULL,
    dry_run               boolean NOT NULL,
    truncated             boolean NOT NULL,
    allow_encoded_slashes boolean NOT NULL,
    tenant_required       boolean NOT NULL,
    username              text COLLATE "C" NOT NULL,
    service               text COLLATE "C" NOT NULL,
    tenant                text COLLATE "C" NOT NULL,
    resource              text COLLATE "C" NOT NULL,
    action                text NOT NULL,
    decision              text NOT NULL,
    code                  text NOT NULL,
    reason                text NOT NULL,
    role                  text NOT NULL,
    permission            text NOT NULL,
    policy                text NOT NULL,
    rule                  text NOT NULL,
    source                text NOT NULL,
    host                  text NOT NULL,
    method                text NOT NULL,
    path                  text NOT NULL,
    query                 text NOT NULL,
    client_address        text NOT NULL,
    user_agent            text NOT NULL,
    request_id            text NOT NULL,
    trace_id              text NOT NULL,
    groups                text[],
    -- jsonb would refuse \u0000 and respell numbers.
    shadow                json,
    inputs                json,
    explanation           json
) PARTITION BY RANGE (time);

-- Control adds a partition for each day. This one takes records whose day has none.
CREATE TABLE privilege_audit_stray PARTITION OF privilege_audit DEFAULT;

-- An id holds its time, so this finds ids too.
CREATE INDEX ON privilege_audit (time, id);
CREATE INDEX ON privilege_audit (username, time);
CREATE INDEX ON privilege_audit (resource, time);
CREATE INDEX ON privilege_audit (service, time);
CREATE INDEX ON privilege_audit (tenant, time) WHERE tenant <> '';
CREATE INDEX ON privilege_audit (time) WHERE decision <> 'PERMIT';
CREATE INDEX ON privilege_audit (time) WHERE decision = 'INDETERMINATE';

-- One life of one process. next_sequence = stored + sampled + lost.
CREATE TABLE audit_streams (
    id            uuid PRIMARY KEY,
    sidecar_id    text NOT NULL,
    sidecar_name  text NOT NULL,
    started_at    timestamptz NOT NULL DEFAULT now(),
    last_seen     timestamptz NOT NULL DEFAULT now(),
    next_sequence bigint NOT NULL DEFAULT 0,
    stored        bigint NOT NULL DEFAULT 0,
    sampled       bigint NOT NULL DEFAULT 0,
    lost          bigint NOT NULL DEFAULT 0,
    ending        text NOT NULL DEFAULT '' CHECK (ending IN ('', 'stopped', 'killed', 'unknown'))
) WITH (fillfactor = 50);

CREATE TABLE audit_gaps (
    id             bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    noticed_at     timestamptz NOT NULL,
    stream         uuid NOT NULL,
    sidecar_name   text NOT NULL,
    first_sequence bigint NOT NULL,
    end_sequence   bigint NOT NULL,
    lost           bigint NOT NULL,
    cause          text NOT NULL
);
CREATE INDEX ON audit_gaps (noticed_at);

-- Deliveries that wait for the digest, and for a short while afterwards feed the live tail.
CREATE TABLE audit_inbox (
    id          bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    received_at timestamptz NOT NULL DEFAULT now(),
    evaluated   boolean NOT NULL,
    records     integer NOT NULL,
    -- How many records were digested before these. It is null until their own turn.
    position    bigint,
    gaps        json NOT NULL,
    -- A portcullis.sync.v1.Batch.
    batch       bytea NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, autovacuum_vacuum_cost_delay = 0,
        vacuum_truncate = false, toast.vacuum_truncate = false);
ALTER TABLE audit_inbox ALTER batch SET STORAGE EXTERNAL;
CREATE INDEX ON audit_inbox (position, id);

-- Whoever locks this row is the digest.
CREATE TABLE audit_digest (
    singleton boolean PRIMARY KEY DEFAULT true CHECK (singleton),
    position  bigint NOT NULL DEFAULT 0
);
INSERT INTO audit_digest DEFAULT VALUES;

-- An empty service or tenant stands for all of them, so any one view reads one row a period.
CREATE TABLE audit_rollups (
    -- The period's length in seconds: a minute or an hour.
    span           integer NOT NULL,
    service        text COLLATE "C" NOT NULL,
    tenant         text COLLATE "C" NOT NULL,
    start          timestamptz NOT NULL,
    permits        bigint NOT NULL,
    denials        bigint NOT NULL,
    indeterminate  bigint NOT NULL,
    -- Those of the permits that have no record.
    sampled        bigint NOT NULL,
    duration_nanos double precision NOT NULL,
    -- A histogram, and bounded counts by name, in control's own encoding.
    details        bytea NOT NULL,
    PRIMARY KEY (span, service, tenant, start)
) WITH (autovacuum_vacuum_scale_factor = 0.02, toast_tuple_target = 8160);

-- Tenants that the model does not define, and that have rollups of their own all the same.
CREATE TABLE audit_guest_tenants (
    name      text PRIMARY KEY,
    last_seen timestamptz NOT NULL DEFAULT now()
);

CREATE TABLE audit_watches (
    username text COLLATE "C" PRIMARY KEY,
    since    timestamptz NOT NULL DEFAULT now(),
    until    timestamptz NOT NULL,
    reason   text NOT NULL
);
