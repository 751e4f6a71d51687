version: 1

permissions:
  - {name: status, resource: status, action: GET}
  - {name: notes, resource: notes, action: GET}
  - {name: docs, resource: docs/*, action: GET}
  - {name: internal-docs, resource: docs/internal/*, action: "*"}
  - {name: read-files, resource: "files/{name}", action: GET}
  - {name: place-orders, resource: orders/*, action: POST}
  - {name: tenant-reports, resource: "t/{tenant}/reports", action: GET}
  - {name: reports, resource: reports, action: GET}
  - {name: cart, resource: cart, action: GET, service: shop}
  - {name: invoices, resource: invoices, action: GET, service: billing}
  - {name: approve-invoices, resource: invoice, action: approve, service: billing}
  - {name: tunnel, resource: tunnel, action: CONNECT}
  - name: own-profile
    resource: users/{owner}/profile
    action: PUT
    constraints: {equals: [{var: resource.owner}, {var: user.id}]}
  - name: search
    resource: search
    action: GET
    constraints: {request.query.text: {in: ["one\ntwo", "100%41"]}}
  - name: org-chart
    resource: org-chart
    action: GET
    constraints: {request.header.X-ORG-Unit: {equals: research}}
  - name: intranet
    resource: intranet
    action: GET
    constraints: {environment.ip_address: {inCidr: 203.0.113.8/32}}
  - name: local-console
    resource: console
    action: GET
    constraints: {environment.ip_address: {inCidr: 127.0.0.0/8}}
  - name: vault
    resource: vault
    action: GET
    constraints: {token.acr: {equals: mfa}}

roles:
  - {name: everyone, public: true, permissions: [status]}
  - name: reader
    groups: [staff]
    permissions: [notes, docs, read-files, place-orders, cart, own-profile, search, org-chart, intranet, local-console, vault]
  - {name: accountant, parents: [reader], permissions: [invoices, approve-invoices, tunnel]}
  - {name: contractor, parents: [reader], denies: [internal-docs]}
  - {name: analyst, permissions: [reports, tenant-reports]}

users:
  - {username: alice, roles: [{role: accountant}]}
  - {username: bob, roles: [{role: reader}]}
  - {username: carol, roles: [{role: contractor}]}
  - {username: dave, active: false, roles: [{role: reader}]}
  - {username: erin, roles: [{role: reader, expiresAt: 2001-01-01T00:00:00Z}]}
  - {username: tina, roles: [{role: analyst, tenant: acme}]}
  - {username: "spiffe://example.org/ns/shop/sa/web", roles: [{role: reader}]}

tenants:
  - {name: acme}
  - {name: globex}

policies:
  - name: Order limit
    target: {resources: [orders/*], actions: [POST]}
    rules:
      - {effect: Deny, condition: {request.body.order.amount: {gt: 100}}}
  - name: No crawlers
    target: {resources: [docs/feed]}
    rules:
      - {effect: Deny, condition: {environment.user_agent: {startsWith: crawler/}}}
  - name: Small requests
    target: {resources: [uploads, orders/unbuffered]}
    rules:
      - {effect: Permit, condition: {environment.request_size: {lte: 10}}}
  - name: Retire the notes
    mode: shadow
    target: {resources: [notes]}
    rules:
      - {effect: Deny}
