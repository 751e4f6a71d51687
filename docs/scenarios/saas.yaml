# A project tracker that many companies share. saas.md explains it.
version: 1

tenants:
  - name: acme
    attributes: {plan: enterprise, regions: [eu], member_domains: [acme.example]}
  - name: globex
    attributes: {plan: free, regions: [eu, us], member_domains: [globex.example]}

permissions:
  - {name: read-projects, resource: "t/{tenant}/projects/*", action: GET}
  - {name: edit-projects, resource: "t/{tenant}/projects/*", action: "*"}
  - {name: read-files, resource: "t/{tenant}/files/{file}", action: GET}
  - {name: read-analytics, resource: "t/{tenant}/analytics/*", action: GET}
  - {name: export, resource: "t/{tenant}/exports", action: POST}
  - {name: billing, resource: "t/{tenant}/billing/*", action: "*"}

roles:
  - {name: viewer, permissions: [read-projects, read-files]}
  - {name: member, parents: [viewer], permissions: [edit-projects]}
  - {name: accountant, permissions: [billing]}
  - name: owner
    description: Runs a tenant, and appoints its accountants without being one
    parents: [member, PORTCULLIS_TENANT_ADMIN]
    permissions: [read-analytics, export]
    assigns: [accountant]

resources:
  # File ids are shared by all tenants, so the path does not say whose a file is.
  - {resource: "t/*/files/f-100", attributes: {tenant_id: acme}}
  - {resource: "t/*/files/f-200", attributes: {tenant_id: globex}}

policies:
  - name: analytics-need-a-paid-plan
    priority: 1000
    target: {resources: ["t/*/analytics/*"]}
    rules: [{effect: Deny, condition: {not: {tenant.plan: {in: [team, enterprise]}}}}]
  - name: exports-need-enterprise
    priority: 1000
    target: {resources: ["t/*/exports"]}
    rules: [{effect: Deny, condition: {tenant.plan: {notEquals: enterprise}}}]
  - name: residency-eu
    priority: 1000
    target: {services: [tracker-eu]}
    rules: [{effect: Deny, condition: {not: {tenant.regions: {contains: eu}}}}]
  - name: residency-us
    priority: 1000
    target: {services: [tracker-us]}
    rules: [{effect: Deny, condition: {not: {tenant.regions: {contains: us}}}}]

users:
  - {username: ann@acme.example, roles: [{role: owner, tenant: acme}]}
  - {username: gus@globex.example, roles: [{role: owner, tenant: globex}]}
  - username: cleo@consult.example
    roles: [{role: member, tenant: acme}, {role: viewer, tenant: globex}]
