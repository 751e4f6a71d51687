# Who may do what in the demo. `portcullis apply` loads it into control.
version: 1

permissions:
  - {name: read-status, resource: status, action: GET}
  - {name: read-api, resource: api/*, action: GET}
  - {name: payroll, resource: api/payroll/*, action: "*"}
  - name: edit-own-profile
    resource: api/users/{owner}/profile
    action: PUT
    constraints: {equals: [{var: resource.owner}, {var: user.id}]}

roles:
  # Held by every caller, signed in or not.
  - {name: everyone, public: true, permissions: [read-status]}
  - {name: employee, permissions: [read-api, edit-own-profile]}
  # A deny beats any grant, an inherited one included.
  - {name: contractor, parents: [employee], denies: [payroll]}

users:
  - username: maya.chen
    email: maya.chen@larkspur.example
    attributes: {name: Maya Chen, department: SECURITY, title: Access administrator, office: Rotterdam, employment: staff}
    roles: [{role: SYSTEM_ADMIN}, {role: employee}]
  - {username: alice, attributes: {department: FINANCE}, roles: [{role: employee}]}
  - {username: bob, attributes: {department: ENGINEERING}, roles: [{role: employee}]}
  - {username: carol, attributes: {department: FINANCE}, roles: [{role: contractor}]}

policies:
  - name: Payroll is for Finance
    target: {resources: [api/payroll/*]}
    rules:
      - effect: Deny
        condition: {user.department: {notEquals: FINANCE}}
