model: company.yaml
x-office: &office {time: 2027-01-04T10:00:00Z, ip_address: 198.51.100.7}
tests:
  - name: a public role needs no identity
    request: {resource: /healthz, action: GET}
    decision: PERMIT
    reason: "RBAC: Role everyone"
  - name: GET covers HEAD, in any letter case
    request: {resource: /healthz, action: head}
    decision: PERMIT
  - name: groups without an identity hold nothing
    request: {groups: [staff], resource: /notes, action: GET}
    decision: DENY
    code: unauthenticated
  - name: the group * is any verified identity
    request: {userId: visitor, resource: /status, action: GET}
    decision: PERMIT
  - name: a token's group named * is no named group
    request: {userId: visitor, groups: ["*"], resource: /notes, action: GET}
    decision: DENY
    code: unknown_user
  - name: an inactive user loses public routes too
    request: {userId: gone, resource: /healthz, action: GET}
    decision: DENY
    code: inactive_user
  - name: the query is no part of the path
    request: {userId: alice, resource: "/notes?text=one%0Atwo", action: GET}
    decision: PERMIT
  - name: a doubled slash starts no host
    request: {userId: alice, resource: //vault/status, action: GET}
    decision: DENY
  - name: encoded slashes are ambiguous
    request: {userId: alice, resource: /docs/x%2F..%2F..%2Fpayroll, action: GET}
    decision: DENY
    code: bad_path
  - name: admitting encoded slashes admits no dot segments
    request: {userId: alice, resource: /docs/x%2F..%2Fpayroll, action: GET, allowEncodedSlashes: true}
    decision: DENY
    code: bad_path
  - name: an admitted slash must be permitted both ways
    request: {userId: carl, resource: /docs/secret%2Fplan, action: GET, allowEncodedSlashes: true, environment: *office}
    decision: DENY
    code: role_deny
  - name: and passes when it is
    request: {userId: carl, resource: /docs/a%2Fb, action: GET, allowEncodedSlashes: true, environment: *office}
    decision: PERMIT
    reason: "RBAC: Role employee"
  - name: a deny holds with parameters dropped
    request: {userId: carl, resource: /docs/secret;v=1/plan, action: GET, environment: *office}
    decision: DENY
    code: role_deny
  - name: a deny ignores letter case
    request: {userId: carl, resource: /docs/SECRET/plan, action: GET, environment: *office}
    decision: DENY
    code: role_deny
  - name: a grant does not
    request: {userId: alice, resource: /Notes, action: GET}
    decision: DENY
    code: no_match
  - name: a role's constraints limit what it inherits
    request: {userId: carl, resource: /notes, action: GET, environment: {<<: *office, ip_address: 203.0.113.9}}
    decision: DENY
    code: no_match
  - name: but never lift its denies
    request: {userId: carl, groups: [staff], resource: /docs/secret, action: GET, environment: {<<: *office, ip_address: 203.0.113.9}}
    decision: DENY
    code: role_deny
  - name: a date alone ends at midnight in the model's zone, not before
    request: {userId: carl, resource: /notes, action: GET, environment: {<<: *office, time: 2027-03-31T21:59:59Z}}
    decision: PERMIT
  - name: and not after
    request: {userId: carl, resource: /notes, action: GET, environment: {<<: *office, time: 2027-03-31T22:00:00Z}}
    decision: DENY
  - name: a capture names the owner
    request: {userId: alice, service: accounts, resource: /users/alice/profile, action: PUT}
    decision: PERMIT
  - name: the caller cannot overrule a capture
    request: {userId: alice, service: accounts, resource: /users/bob/profile, action: PUT, resourceAttributes: {owner: alice}}
    decision: DENY
  - name: nor an entry, by a dotted key
    request: {userId: alice, resource: /vault/1, action: GET, resourceAttributes: {meta.owner: alice}}
    decision: DENY
    code: policy_deny
  - name: a tenant's assignment grants in its tenant
    request: {userId: alice, tenant: acme, resource: /t/acme/ledger, action: GET}
    decision: PERMIT
  - name: but not on another tenant's resource
    request: {userId: alice, tenant: acme, resource: /t/globex/ledger, action: GET}
    decision: DENY
  - name: naming a tenant grants nothing
    request: {userId: alice, tenant: globex, resource: /t/globex/ledger, action: GET}
    decision: DENY
  - name: leaving the tenant out sheds no deny
    request: {userId: alice, resource: /docs/export, action: GET}
    decision: DENY
    code: role_deny
  - name: a Permit policy widens
    request: {userId: alice, resource: /financial/q1, action: GET, environment: {time: 2027-01-04T16:00:59Z}}
    decision: PERMIT
    reason: "ABAC: office-hours"
  - name: in the model's zone
    request: {userId: alice, resource: /financial/q1, action: GET, environment: {time: 2027-07-05T15:01:00Z}}
    decision: DENY
  - name: a Deny rule that cannot be evaluated refuses
    request: {userId: rita, resource: /labs/1, action: GET}
    decision: INDETERMINATE
    code: policy_indeterminate
  - name: an application's grant of everything makes no administrator
    request: {userId: rita, service: portcullis, resource: /api/v1/policies, action: POST}
    decision: DENY
  - name: naming the reserved service does
    request: {userId: ada, service: portcullis, resource: /api/v1/policies, action: POST}
    decision: PERMIT
