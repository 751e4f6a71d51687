-- +goose Up
-- A history belongs to a name, so that it outlasts the policy's row.
CREATE TABLE policy_versions (
    name          text COLLATE "C" NOT NULL,
    number        bigint NOT NULL,
    policy_id     uuid NOT NULL,
    action        text NOT NULL,
    restored_from bigint,
    changed       text[],
    actor         text,
    at            timestamptz NOT NULL,
    revision      bigint,
    tenant        text,
    -- For a deletion, the policy as it was.
    policy        jsonb NOT NULL,
    PRIMARY KEY (name, number)
);
CREATE INDEX ON policy_versions (policy_id);

INSERT INTO policy_versions (name, number, policy_id, action, actor, at, revision, tenant, policy)
SELECT p.name, 1, p.id, 'found',
    (SELECT actor FROM admin_log l WHERE l.kind = 'policy' AND left(l.name, 255) = p.name AND l.revision = p.revision ORDER BY l.id DESC LIMIT 1),
    p.updated_at, p.revision, p.tenant,
    jsonb_build_object(
        'name', p.name, 'id', p.id_label, 'version', p.version_label, 'description', p.description,
        'active', nullif(p.active, true), 'priority', p.priority, 'mode', p.mode, 'timezone', p.timezone,
        'tenant', p.tenant, 'target', p.target, 'rules', p.rules, 'template', p.template,
        'parameters', p.parameters, 'secondApproval', p.second_approval)
FROM abac_policies p;
