# The model of all the examples.
version: 1

permissions:
  - {name: status, resource: status, action: GET}
  - {name: notes, resource: notes, action: GET}
  - {name: orders, resource: orders, action: POST}
  - {name: uploads, resource: uploads/*, action: PUT}
  - {name: chat, resource: chat, action: GET}
  - {name: check-health, resource: grpc.health.v1.Health/Check, action: POST}
  - {name: watch-health, resource: grpc.health.v1.Health/Watch, action: POST}
  - name: intranet
    resource: intranet
    action: GET
    constraints: {environment.ip_address: {inCidr: 203.0.113.0/24}}

roles:
  - {name: everyone, public: true, permissions: [status]}
  - name: staff
    groups: [staff]
    permissions: [notes, orders, uploads, chat, check-health, watch-health, intranet]

users:
  - {username: alice, roles: [staff]}
  - {username: bob}

policies:
  - name: Order limit
    target: {resources: [orders], actions: [POST]}
    rules:
      - {effect: Deny, condition: {request.body.amount: {gt: 100}}}
  - name: Own pages only
    target: {resources: ["*"]} # a cookie opens every route
    rules:
      - {effect: Deny, condition: {request.header.origin: {exists: true, notEquals: "https://shop.example"}}}
