permissions:
  - {name: read-reports, resource: reports/*, action: GET}
  - {name: read-secrets, resource: reports/secret/*, action: GET}
  - {name: read-news, resource: news/*, action: GET}
  - {name: repair, resource: ops/*, action: GET}
  - name: own-documents
    resource: documents/*
    action: GET
    constraints: {resource.owner: {equals: {var: user.id}}}

roles:
  - {name: reader, permissions: [read-reports]}
  - {name: author, permissions: [own-documents]}
  - {name: team, parents: [reader]}
  - {name: intern, permissions: [read-news], denies: [read-secrets]}
  - {name: responder, emergency: true, permissions: [repair]}

users:
  - {username: alice, roles: [reader]}
  - {username: bob}
  - {username: carol, roles: [reader]}
  - {username: dave, roles: [team]}
  - {username: erin, roles: [responder, reader]}
  - {username: frank, roles: [author]}
  - {username: grace, roles: [reader]}
  - {username: heidi, roles: [reader]}
  - {username: ivan, roles: [intern, reader]}
  - {username: judy, active: false, roles: [reader]}

resources:
  - {resource: documents/plan, attributes: {owner: frank}}

policies:
  - name: news-embargo
    target: {resources: [news/embargoed/*]}
    rules: [{effect: Deny}]
