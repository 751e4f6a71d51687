-- +goose Up

-- What the digest has seen and the scorer has not. Each row is a chunk, encoded by package anomaly.
CREATE TABLE baseline_queue (
    id           bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    size         integer NOT NULL,
    observations bytea NOT NULL
);
-- Compressing costs more than it saves on what lives for seconds.
ALTER TABLE baseline_queue ALTER observations SET STORAGE EXTERNAL;

-- One row. Its lock makes one replica the scorer.
CREATE TABLE baseline_rounds (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    due_at   timestamptz NOT NULL
);
INSERT INTO baseline_rounds (due_at) VALUES (now());

-- Rows are rewritten often, so they stay inline with room beside them, and no index covers a column that changes.
CREATE TABLE baselines (
    username  text COLLATE "C" PRIMARY KEY,
    -- Whether the directory held the user when the baseline was made. The others are limited in number.
    listed    boolean NOT NULL,
    keep_till timestamptz NOT NULL,
    -- Starts with its format's version.
    state     bytea NOT NULL
) WITH (fillfactor = 45, toast_tuple_target = 8160);
ALTER TABLE baselines ALTER state SET STORAGE EXTERNAL;
CREATE INDEX baselines_unlisted ON baselines (listed) WHERE NOT listed;

-- A user's highest score of each day in UTC, unless it is negligible.
CREATE TABLE anomaly_scores (
    username text COLLATE "C" NOT NULL REFERENCES baselines ON DELETE CASCADE,
    day      date NOT NULL,
    at       timestamptz NOT NULL,
    tenant   text COLLATE "C" NOT NULL,
    service  text COLLATE "C" NOT NULL,
    score    double precision NOT NULL,
    reasons  jsonb NOT NULL,
    PRIMARY KEY (username, day)
);
CREATE INDEX anomaly_scores_at ON anomaly_scores (at);

-- +goose Down
DROP TABLE anomaly_scores, baselines, baseline_rounds, baseline_queue;
