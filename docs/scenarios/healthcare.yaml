# Patient records behind a treatment relationship and consent, with break-glass. healthcare.md explains it.
version: 1

permissions:
  - name: read-own-patients
    service: healthcare
    resource: patients/{patient}/records/*
    action: GET
    constraints:
      relationship.treats: {equals: true}
      relationship.consent: {equals: true}
  - {name: read-any-patient, service: healthcare, resource: "patients/{patient}/records/*", action: GET}

  # What the system that knows of admissions and consent may do in Portcullis itself.
  - {name: call-relationships, service: portcullis, resource: api/v1/relationships, action: "*"}
  - {name: call-user-relationships, service: portcullis, resource: "api/v1/users/{user}/relationships", action: "*"}
  - {name: feed-treats, service: portcullis, resource: relationship/treats, action: feed}
  - {name: feed-consent, service: portcullis, resource: relationship/consent, action: feed}

roles:
  - {name: provider, permissions: [read-own-patients]}
  - name: emergency-access
    permissions: [read-any-patient]
    breakGlass: {eligible: [provider], duration: 30m}
  - {name: care-feed, permissions: [call-relationships, call-user-relationships, feed-treats, feed-consent]}

users:
  - {username: dr-okafor, roles: [provider]}
  - {username: dr-lind, roles: [provider]}
  - {username: front-desk}
  - {username: admissions-system, roles: [care-feed]}
