version: 1

permissions:
  - {name: cart, resource: cart, action: GET, service: shop}
  - {name: invoices, resource: invoices, action: GET, service: billing}
  - {name: orders, resource: orders, action: GET, service: orders}
  - name: small-gifts
    resource: gifts
    action: POST
    service: shop
    constraints: {request.body.amount: {lt: 100}}

roles:
  - {name: customer, groups: [customers], permissions: [cart, invoices, orders, small-gifts]}

users:
  - {username: alice, roles: [{role: customer}]}
  - {username: mallory}
  - {username: "spiffe://cluster.local/ns/shop/sa/web", roles: [{role: customer}]}
