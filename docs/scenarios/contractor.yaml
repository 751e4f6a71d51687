# A contractor's access for one quarter. contractor.md explains it.
version: 1
timezone: Europe/Berlin

permissions:
  - {name: read-project-files, service: contractor, action: GET, resource: "api/projects/{project}/files/*"}
  - {name: submit-reports, service: contractor, action: POST, resource: api/reports}
  - {name: contracts, service: contractor, action: "*", resource: "api/projects/{project}/files/contracts/*"}

roles:
  - name: contractor
    description: Reads project files and submits reports, from the office or the VPN
    permissions: [read-project-files, submit-reports]
    denies: [contracts]
    constraints:
      environment.ip_address: {inCidr: [198.51.100.0/24, "2001:db8:7::/48"]}

users:
  - username: dana
    roles:
      # A date alone is the start of that day, so this includes all of 31 March.
      - {role: contractor, startsAt: 2027-01-01, expiresAt: 2027-04-01}
