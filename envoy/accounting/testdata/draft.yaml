# Bob becomes a reader, readers lose the news, and searching needs a parameter whose value no record holds.
permissions:
  - name: search
    resource: search
    action: GET
    constraints: {request.query.scope: {equals: internal}}

roles:
  - {name: reader, permissions: [read-reports, search]}

users:
  - {username: bob, roles: [reader]}
