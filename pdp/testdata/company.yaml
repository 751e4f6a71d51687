version: 1
timezone: Europe/Berlin
permissions:
  - {name: health, resource: healthz, action: GET}
  - {name: notes, resource: notes, action: GET}
  - {name: status, resource: status, action: GET}
  - {name: docs, resource: docs/*, action: GET}
  - {name: secret-docs, resource: docs/secret/*, action: "*"}
  - {name: projects, resource: "projects/{id}", action: "*"}
  - name: own-profile
    resource: users/{owner}/profile
    action: PUT
    service: accounts
    constraints: {equals: [{var: resource.owner}, {var: user.id}]}
  - {name: ledgers, resource: "t/{tenant_id}/ledger", action: GET}
  - {name: ledger-export, resource: docs/export, action: GET}
  - {name: everything, resource: "*", action: "*"}
  - {name: administer, resource: "*", action: "*", service: portcullis}
roles:
  - {name: everyone, public: true, permissions: [health]}
  - {name: signed-in, groups: ["*"], permissions: [status]}
  - {name: employee, groups: [staff], permissions: [notes, docs, own-profile]}
  - name: contractor
    parents: [employee]
    permissions: [projects]
    denies: [secret-docs]
    expiresAt: 2027-06-30T00:00:00Z
    constraints: {environment.ip_address: {inCidr: [198.51.100.0/24]}}
  - {name: bookkeeper, permissions: [ledgers], denies: [ledger-export]}
  - {name: root, permissions: [everything]}
  - {name: administrator, permissions: [administer]}
users:
  - {username: alice, attributes: {department: FINANCE}, roles: [employee, {role: bookkeeper, tenant: acme}]}
  - username: carl
    roles: [{role: contractor, startsAt: 2027-01-01T00:00:00Z, expiresAt: 2027-04-01}]
  - {username: rita, attributes: {department: OPS}, roles: [root]}
  - {username: ada, roles: [administrator]}
  - {username: gone, active: false, roles: [root]}
tenants: [{name: acme}, {name: globex}]
resources:
  - {resource: t/acme/*, attributes: {tenant_id: null}}
  - {resource: vault/*, attributes: {meta: {owner: rita}}}
policies:
  - name: office-hours
    target: {resources: [financial/*], actions: [GET, POST]}
    rules:
      - id: finance-by-day
        effect: Permit
        condition:
          and:
            - timeOfDay: {gte: 9:00, lte: 17:00}
            - dayOfWeek: {in: [Monday, Tuesday, Wednesday, Thursday, Friday]}
            - userAttribute.department: {equals: FINANCE}
  - name: own-vault
    priority: 1000
    target: {resources: [vault/*]}
    rules: [{id: not-owner, effect: Deny, condition: {resource.meta.owner: {notEquals: {var: user.id}}}}]
  - name: cleared
    target: {resources: [labs/*]}
    rules: [{effect: Deny, condition: {user.clearance: {lt: 3}}}]
  - name: no-notes
    mode: shadow
    target: {resources: [notes]}
    rules: [{effect: Deny}]
