permissions:
  - {name: status, resource: status, action: GET}
  - {name: read-invoices, resource: invoices/*, action: GET}
  - {name: payroll, resource: invoices/payroll/*, action: "*"}
  - {name: approve-invoices, resource: "invoices/{id}", action: approve, service: billing}
  - {name: check-health, resource: grpc.health.v1.Health/Check, action: POST}
  - {name: monitor, resource: health, action: watch}
  - {name: console, resource: console, action: GET, constraints: {environment.ip_address: {inCidr: 127.0.0.0/8}}}
  - {name: small-orders, resource: orders, action: POST, constraints: {request.body.amount: {lte: 100}}}
  - {name: small-searches, resource: search, action: GET, constraints: {environment.request_size: {lte: 10}}}
  - name: list-health
    resource: grpc.health.v1.Health/List
    action: POST
    constraints: {request.header.key-bin: {equals: /wA}, request.host: {equals: billing.example}, environment.ip_address: {inCidr: 127.0.0.0/8}}
roles:
  - {name: everyone, public: true, permissions: [status]}
  - {name: clerk, permissions: [read-invoices, check-health, list-health, console, small-orders, small-searches], denies: [payroll]}
  - {name: approver, permissions: [approve-invoices, monitor], denies: [payroll]}
  - {name: "50%, part-time"}
users:
  - {username: noor, roles: [clerk]}
  - {username: omar, roles: [approver]}
  - {username: pia, roles: [clerk, "50%, part-time"]}
  - {username: "spiffe://example.org/web", roles: [clerk]}
