# portcullis test model-tests.yaml
model: model.yaml
tests:
  - name: anyone reads the status
    request: {resource: /status, action: GET}
    decision: PERMIT
    code: role_permit
  - name: the API needs an identity
    request: {resource: /api/projects, action: GET}
    decision: DENY
    code: unauthenticated
  - name: an identity alone grants nothing
    request: {userId: dave, resource: /api/projects, action: GET}
    decision: DENY
    code: unknown_user
  - name: a contractor inherits an employee's grants
    request: {userId: carol, resource: /api/projects, action: GET}
    decision: PERMIT
    code: role_permit
  - name: reading is not deleting
    request: {userId: alice, resource: /api/projects/7, action: DELETE}
    decision: DENY
    code: no_match
  - name: people edit their own profile
    request: {userId: bob, resource: /api/users/bob/profile, action: PUT}
    decision: PERMIT
    code: role_permit
  - name: people do not edit another's profile
    request: {userId: bob, resource: /api/users/alice/profile, action: PUT}
    decision: DENY
    code: no_match
  - name: Finance reads the payroll
    request: {userId: alice, resource: /api/payroll, action: GET}
    decision: PERMIT
    code: role_permit
  - name: other departments do not, in any letter case
    request: {userId: bob, resource: /api/PAYROLL, action: GET}
    decision: DENY
    code: policy_deny
  - name: nor do contractors in Finance
    request: {userId: carol, resource: /api/payroll, action: GET}
    decision: DENY
    code: role_deny
