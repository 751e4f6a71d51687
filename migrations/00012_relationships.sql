-- +goose Up
-- A row for each element of users.relationships, to find it by resource and to say who made it.
CREATE TABLE user_relationships (
    id           uuid PRIMARY KEY, -- A hash of the user's id and the relationship.
    user_id      uuid NOT NULL REFERENCES users ON DELETE CASCADE,
    stem         text COLLATE "C" NOT NULL, -- The pattern's leading literal segments, in lower case.
    tenant       text COLLATE "C",
    relationship jsonb NOT NULL,
    by_hand      boolean NOT NULL, -- False if it follows an applied file.
    made_by      text NOT NULL,
    made_at      timestamptz NOT NULL
);
CREATE INDEX ON user_relationships (user_id);
CREATE INDEX ON user_relationships (stem, id);
CREATE INDEX ON user_relationships (tenant) WHERE tenant IS NOT NULL;

DROP INDEX users_relationships_idx;
