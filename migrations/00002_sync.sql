-- +goose Up
CREATE TABLE signing_keys (
    id         text PRIMARY KEY,
    -- The key with the highest ordinal signs records.
    ordinal    bigint NOT NULL UNIQUE,
    public_key bytea NOT NULL CHECK (length(public_key) = 32),
    seed       bytea NOT NULL CHECK (length(seed) = 32),
    created_at timestamptz NOT NULL DEFAULT clock_timestamp()
);

-- Rows are rewritten every few seconds, so pages keep room and only the key is indexed.
CREATE TABLE sidecars (
    id            uuid PRIMARY KEY,
    -- The stream that last wrote the row, and when it began.
    session       uuid NOT NULL,
    connected_at  timestamptz NOT NULL,
    name          text NOT NULL,
    service       text NOT NULL,
    version       text NOT NULL,
    address       text NOT NULL,
    replica       text NOT NULL,
    max_staleness interval NOT NULL,
    last_seen     timestamptz NOT NULL,
    left_at       timestamptz,
    -- Set once the sidecar is known to have stopped deciding.
    outcome       text CHECK (outcome IN ('signed off', 'expired')),
    -- The acknowledged position.
    epoch         uuid,
    revision      bigint,
    mark          bigint,
    error         text NOT NULL,
    hit_ratios    jsonb NOT NULL
) WITH (fillfactor = 50);

CREATE TABLE sync_state (
    singleton         boolean PRIMARY KEY DEFAULT true CHECK (singleton),
    -- When the present epoch began, on the scale of changes.mark.
    epoch_mark        bigint NOT NULL DEFAULT 0,
    -- The start of the Postgres server that control last saw.
    server_started_at timestamptz,
    -- Until then, sidecars may be missing from their table.
    settles_at        timestamptz NOT NULL DEFAULT '-infinity'
);
INSERT INTO sync_state DEFAULT VALUES;

-- Never updated: the row's xmin changes only when a dump is loaded.
CREATE TABLE restore_sentinel (
    singleton boolean PRIMARY KEY DEFAULT true CHECK (singleton)
);
INSERT INTO restore_sentinel DEFAULT VALUES;

-- database_fingerprint changes when the data is restored or copied, and not
-- when Postgres restarts. It is null while a dump is being loaded, which adds
-- each primary key after the table's rows. It fails on a standby.
-- +goose StatementBegin
CREATE FUNCTION database_fingerprint() RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    tables   text[] := ARRAY['state', 'changes', 'signing_keys', 'sidecars', 'sync_state', 'restore_sentinel',
                             'users', 'user_roles', 'roles', 'role_parents', 'role_permissions', 'permissions',
                             'abac_policies', 'tenants', 'resources'];
    oids     oid[];
    cluster  text := '';
    timeline text := '';
BEGIN
    SELECT array_agg(c.conrelid ORDER BY t.place) INTO oids
    FROM unnest(tables) WITH ORDINALITY AS t (name, place)
    JOIN pg_constraint c ON c.conrelid = to_regclass(t.name) AND c.contype = 'p';
    IF cardinality(oids) IS DISTINCT FROM cardinality(tables) THEN
        RETURN NULL;
    END IF;
    IF pg_is_in_recovery() THEN
        RAISE EXCEPTION 'the database is a standby; control needs the primary' USING ERRCODE = 'read_only_sql_transaction';
    END IF;
    -- Hosted services withhold some of these functions.
    BEGIN
        cluster := (pg_control_system()).system_identifier;
    EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_function THEN
    END;
    BEGIN
        timeline := left(pg_walfile_name(pg_current_wal_lsn()), 8);
    EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_function OR object_not_in_prerequisite_state THEN
    END;
    RETURN format('cluster=%s timeline=%s database=%s tables=%s sentinel=%s', cluster, timeline,
        (SELECT oid FROM pg_database WHERE datname = current_database()),
        array_to_string(oids, ','), (SELECT xmin FROM restore_sentinel));
END
$$;
-- +goose StatementEnd
