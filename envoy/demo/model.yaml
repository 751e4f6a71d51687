# Who may do what in the demo. `portcullis apply` loads it into control.
version: 1

permissions:
  - {name: read-status, resource: status, action: GET, description: See whether the service is up}
  - {name: read-api, resource: api/*, action: GET, description: Read the intranet's API}
  - {name: payroll, resource: api/payroll/*, action: "*", description: Anything in the payroll}
  - name: edit-own-profile
    description: Change one's own profile
    resource: api/users/{owner}/profile
    action: PUT
    constraints: {equals: [{var: resource.owner}, {var: user.id}]}

roles:
  # Held by every caller, signed in or not.
  - {name: everyone, public: true, permissions: [read-status], description: Any caller}
  - {name: employee, permissions: [read-api, edit-own-profile], description: Works for the company}
  # A deny beats any grant, an inherited one included.
  - {name: contractor, parents: [employee], denies: [payroll], description: Hired from outside}

users:
  - username: maya.chen
    email: maya.chen@larkspur.example
    attributes: {name: Maya Chen, department: SECURITY, title: Access administrator, level: 5, office: Rotterdam}
    roles: [{role: SYSTEM_ADMIN}, {role: employee}]
  - {username: alice, email: alice@larkspur.example, attributes: {name: Alice Moreau, department: FINANCE, level: 2}, roles: [{role: employee}]}
  - {username: bob, email: bob@larkspur.example, attributes: {name: Bob Jansen, department: ENGINEERING, level: 2}, roles: [{role: employee}]}
  - {username: carol, email: carol@larkspur.example, attributes: {name: Carol Singh, department: FINANCE, level: 2}, roles: [{role: contractor}]}

policies:
  - name: Payroll is for Finance
    description: No other department may open it
    target: {resources: [api/payroll/*]}
    rules:
      - effect: Deny
        condition: {user.department: {notEquals: FINANCE}}
