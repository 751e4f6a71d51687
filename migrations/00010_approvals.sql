-- +goose Up
-- One row a transaction that needed a second approval.
CREATE TABLE approvals (
    -- Of version 7, so ids are in the order of submission.
    id                 uuid PRIMARY KEY,
    -- A hash of the transaction's id within its service, tenant and policy, or of its content
    -- if it has none. It is cleared when the same transaction may be submitted afresh.
    claim              bytea UNIQUE,
    digest             bytea NOT NULL,
    -- A restore may bring back, as pending, what has been used.
    epoch              uuid NOT NULL,
    state              text NOT NULL DEFAULT 'pending' CHECK (state IN ('pending', 'used', 'expired', 'cancelled', 'void')),
    transaction_id     text NOT NULL,
    policy             text NOT NULL,
    service            text NOT NULL,
    tenant             text NOT NULL,
    action             text NOT NULL,
    resource           text NOT NULL,
    first_user         text NOT NULL,
    first_decision_id  uuid NOT NULL,
    -- A serialized syncv1.Submitter, kept only while it is pending.
    submitter          bytea CHECK ((submitter IS NOT NULL) = (state = 'pending')),
    submitted_at       timestamptz NOT NULL,
    expires_at         timestamptz NOT NULL,
    closed_at          timestamptz,
    second_user        text NOT NULL DEFAULT '',
    second_decision_id uuid,
    cancelled_by       text NOT NULL DEFAULT '',
    reason             text NOT NULL DEFAULT ''
);

CREATE INDEX ON approvals (id) WHERE state = 'pending';
CREATE INDEX ON approvals (closed_at);

-- With constant defaults no row is rewritten, and replicas of an earlier release go on storing.
ALTER TABLE privilege_audit
    ADD COLUMN break_glass     boolean NOT NULL DEFAULT false,
    ADD COLUMN approval_id     text NOT NULL DEFAULT '',
    ADD COLUMN first_submitter text NOT NULL DEFAULT '';
