permissions:
  - {name: read-reports, resource: reports/*, action: GET}
  - {name: read-news, resource: news/*, action: GET}
  - name: place-orders
    resource: orders/*
    action: POST
    # Reads every kind of value that a record must hold, and every kind that it must not.
    constraints:
      and:
        - {token.acr: {equals: mfa}}
        - {user.department: {equals: SALES}}
        - {request.header.x-channel: {equals: web}}
        - {request.header.cookie: {startsWith: session=}}
        - {request.header.authorization: {startsWith: Bearer}}
        - {request.query.voucher: {notEquals: expired}}
        - {request.body.card: {notEquals: stolen}}
  - name: search
    resource: search
    action: GET
    constraints: {request.query.scope: {equals: public}}

roles:
  - {name: reader, permissions: [read-reports, read-news, search]}
  - {name: buyer, permissions: [place-orders]}

tenants:
  - {name: acme}

users:
  - {username: alice, attributes: {department: SALES}, roles: [reader, {role: buyer, tenant: acme}]}
  - {username: bob}
  - {username: carol, roles: [reader]}

policies:
  - name: news-embargo
    target: {resources: [news/embargoed/*]}
    rules: [{id: always, effect: Deny}]
  - name: freeze-orders
    mode: shadow
    target: {resources: [orders/*]}
    rules: [{id: all, effect: Deny}]
