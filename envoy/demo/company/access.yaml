# Larkspur Freight, a made-up company. It builds on the roles of ../model.yaml, and leaves
# the paths beneath api/ to that file.
version: 1

permissions:
  - {name: read-directory, service: intranet, action: GET, resource: people/directory/*, description: Look up colleagues}
  - {name: read-wiki, service: intranet, action: GET, resource: wiki/pages/*, description: Read the wiki}
  - {name: edit-wiki, service: intranet, action: PUT, resource: "wiki/pages/{page}", description: Edit a wiki page}
  - {name: delete-wiki, service: intranet, action: DELETE, resource: "wiki/pages/{page}", description: Delete a wiki page}
  - {name: request-leave, service: intranet, action: POST, resource: people/leave, description: Ask for time off}
  - {name: approve-leave, service: intranet, action: POST, resource: "people/leave/{request}/approval", description: Approve time off}
  - {name: read-personnel-files, service: intranet, action: GET, resource: people/files/*, description: Read personnel files}
  - {name: edit-personnel-files, service: intranet, action: PUT, resource: "people/files/{person}", description: Change a personnel file}
  - {name: read-candidates, service: intranet, action: GET, resource: people/candidates/*, description: Read job applications}
  - {name: submit-expenses, service: intranet, action: POST, resource: expenses, description: Claim an expense}
  - {name: approve-expenses, service: intranet, action: POST, resource: "expenses/{claim}/approval", description: Approve an expense claim}
  - {name: read-reports, service: intranet, action: GET, resource: reports/*, description: Read management reports}

  - {name: read-invoices, service: billing, action: GET, resource: billing/invoices/*, description: Read invoices}
  - {name: create-invoices, service: billing, action: POST, resource: billing/invoices, description: Raise an invoice}
  - {name: edit-invoices, service: billing, action: PUT, resource: "billing/invoices/{invoice}", description: Correct an invoice}
  - {name: void-invoices, service: billing, action: DELETE, resource: "billing/invoices/{invoice}", description: Void an invoice}
  - {name: read-payments, service: billing, action: GET, resource: billing/payments/*, description: Read payments}
  - {name: enter-payments, service: billing, action: POST, resource: billing/payments, description: Enter a payment for release}
  - {name: release-payments, service: billing, action: POST, resource: billing/transfers, description: Send money to a supplier}
  - {name: issue-refunds, service: billing, action: POST, resource: billing/refunds, description: Refund a customer}
  - {name: read-ledger, service: billing, action: GET, resource: billing/ledger/*, description: Read the general ledger}
  - {name: close-period, service: billing, action: POST, resource: "billing/ledger/{period}/close", description: Close an accounting period}
  - {name: read-suppliers, service: billing, action: GET, resource: billing/suppliers/*, description: Read supplier records}
  - {name: edit-bank-details, service: billing, action: PUT, resource: "billing/suppliers/{supplier}/bank", description: Change where a supplier is paid}

  - {name: read-customers, service: crm, action: GET, resource: crm/customers/*, description: Read customer records}
  - {name: create-customers, service: crm, action: POST, resource: crm/customers, description: Add a customer}
  - {name: edit-own-customers, service: crm, action: PUT, resource: "crm/customers/{customer}", description: Change a customer whose account one manages, constraints: {relationship.manages: {equals: true}}}
  - {name: delete-customers, service: crm, action: DELETE, resource: "crm/customers/{customer}", description: Delete a customer}
  - {name: export-customers, service: crm, action: GET, resource: crm/exports/*, description: Download the customer list}
  - {name: read-quotes, service: crm, action: GET, resource: crm/quotes/*, description: Read quotes}
  - {name: create-quotes, service: crm, action: POST, resource: crm/quotes, description: Write a quote}
  - {name: approve-discounts, service: crm, action: POST, resource: "crm/quotes/{quote}/discount", description: Approve a discount}
  - {name: read-tickets, service: crm, action: GET, resource: crm/tickets/*, description: Read support tickets}
  - {name: answer-tickets, service: crm, action: POST, resource: "crm/tickets/{ticket}/replies", description: Answer a ticket}
  - {name: reassign-tickets, service: crm, action: PUT, resource: "crm/tickets/{ticket}/owner", description: Hand a ticket to someone else}

  - {name: read-shipments, service: logistics, action: GET, resource: logistics/shipments/*, description: Track shipments}
  - {name: book-shipments, service: logistics, action: POST, resource: logistics/shipments, description: Book a shipment}
  - {name: reroute-shipments, service: logistics, action: PUT, resource: "logistics/shipments/{shipment}/route", description: Change a shipment's route}
  - {name: cancel-shipments, service: logistics, action: DELETE, resource: "logistics/shipments/{shipment}", description: Cancel a shipment}
  - {name: scan-parcels, service: logistics, action: POST, resource: logistics/scans, description: Scan goods in and out}
  - {name: read-stock, service: logistics, action: GET, resource: logistics/stock/*, description: See what is in a warehouse}
  - {name: adjust-stock, service: logistics, action: PUT, resource: "logistics/stock/{item}", description: Correct a stock count}
  - {name: read-customs, service: logistics, action: GET, resource: logistics/customs/*, description: Read customs declarations}
  - {name: file-customs, service: logistics, action: POST, resource: logistics/customs, description: File a customs declaration}

  - {name: read-builds, service: platform, action: GET, resource: platform/builds/*, description: See builds}
  - {name: start-builds, service: platform, action: POST, resource: platform/builds, description: Start a build}
  - {name: read-logs, service: platform, action: GET, resource: platform/logs/*, description: Read application logs}
  - {name: deploy-staging, service: platform, action: POST, resource: platform/staging/deployments, description: Deploy to staging}
  - {name: deploy-production, service: platform, action: POST, resource: platform/production/deployments, description: Deploy to production}
  - {name: read-secrets, service: platform, action: GET, resource: platform/secrets/*, description: Read keys and passwords}
  - {name: production-database, service: platform, action: "*", resource: platform/production/database/*, description: Query and change the production database}

  - {name: portal-track, service: portal, action: GET, resource: "t/{tenant}/shipments/*", description: Track one's own company's shipments}
  - {name: portal-book, service: portal, action: POST, resource: "t/{tenant}/shipments", description: Book a shipment as a customer}
  - {name: portal-invoices, service: portal, action: GET, resource: "t/{tenant}/invoices/*", description: Read one's own company's invoices}
  - {name: portal-settings, service: portal, action: PUT, resource: "t/{tenant}/settings", description: Change the company's portal settings}

roles:
  - name: staff
    description: Everyone on the payroll
    parents: [employee]
    permissions: [read-directory, read-wiki, edit-wiki, request-leave, submit-expenses]
  - name: manager
    description: Leads a team, and approves its leave and expenses
    parents: [staff]
    permissions: [approve-leave, approve-expenses, read-reports, delete-wiki]
  - name: people-partner
    description: Hires people and keeps their files
    parents: [staff]
    permissions: [read-personnel-files, edit-personnel-files, read-candidates]
  - name: finance-analyst
    description: Reads the books
    parents: [staff]
    permissions: [read-invoices, read-payments, read-ledger, read-suppliers]
  - name: accounts-clerk
    description: Raises invoices and enters payments
    parents: [finance-analyst]
    permissions: [create-invoices, edit-invoices, enter-payments, edit-bank-details]
  - name: treasurer
    description: Releases payments and closes the books
    sensitive: true
    parents: [finance-analyst]
    permissions: [release-payments, issue-refunds, void-invoices, close-period]
  - name: sales-rep
    description: Looks after customers and writes quotes
    parents: [staff]
    permissions: [read-customers, create-customers, edit-own-customers, read-quotes, create-quotes, read-shipments]
  - name: sales-manager
    description: Leads a sales team
    parents: [sales-rep, manager]
    permissions: [approve-discounts, export-customers, delete-customers]
  - name: support-agent
    description: Answers customers, and never downloads their data
    parents: [staff]
    permissions: [read-tickets, answer-tickets, reassign-tickets, read-customers, read-shipments]
    denies: [export-customers]
  - name: warehouse-operator
    description: Moves and counts goods
    parents: [staff]
    permissions: [scan-parcels, read-stock, adjust-stock, read-shipments]
  - name: dispatcher
    description: Plans shipments and clears them through customs
    parents: [staff]
    permissions: [read-shipments, book-shipments, reroute-shipments, cancel-shipments, read-stock, read-customs, file-customs]
  - name: engineer
    description: Builds the company's software
    parents: [staff]
    permissions: [read-builds, start-builds, read-logs, deploy-staging]
  - name: on-call-engineer
    description: Runs production
    parents: [engineer]
    permissions: [deploy-production, read-secrets]
  - name: contract-engineer
    description: An outside developer, kept away from secrets and production
    parents: [contractor]
    permissions: [read-wiki, read-builds, start-builds, deploy-staging]
    denies: [read-secrets, deploy-production]
  - name: incident-responder
    description: The production database, for emergencies only
    permissions: [production-database]
    breakGlass: {eligible: [on-call-engineer], duration: 4h}
  - name: customer
    description: Works for a customer, and uses the portal
    permissions: [portal-track, portal-book]
  - name: customer-admin
    description: Manages a customer's own users in the portal
    parents: [customer, PORTCULLIS_TENANT_ADMIN]
    permissions: [portal-invoices, portal-settings]

separations:
  - name: payments
    description: Whoever enters a payment does not release it
    roles: [accounts-clerk, treasurer]

tenants:
  - {name: alder-foods, attributes: {plan: enterprise, country: NL, member_domains: [alder-foods.example]}}
  - {name: brightwater, attributes: {plan: standard, country: GB, member_domains: [brightwater.example]}}
  - {name: cobalt-cycles, attributes: {plan: trial, country: DE, member_domains: [cobalt-cycles.example]}}

resources:
  - {resource: crm/customers/*, attributes: {classification: internal, owner: SALES}}
  - {resource: wiki/pages/*, attributes: {classification: internal}}
  - {resource: wiki/pages/board-minutes, attributes: {classification: confidential, owner: MANAGEMENT}}
  - {resource: wiki/pages/salary-bands, attributes: {classification: confidential, owner: PEOPLE}}
  - {resource: reports/*, attributes: {classification: internal}}
  - {resource: reports/forecast/*, attributes: {classification: confidential, owner: FINANCE}}
  - {resource: reports/acquisitions/*, attributes: {classification: confidential, owner: MANAGEMENT}}

policies:
  - name: Confidential documents
    description: Only the owning department reads them, or senior staff at the office
    target: {services: [intranet], resources: [wiki/pages/*, reports/*]}
    rules:
      - id: outsiders
        effect: Deny
        condition:
          and:
            - resource.classification: {equals: confidential}
            - not:
                or:
                  - user.department: {equals: {var: resource.owner}}
                  - and:
                      - user.level: {gte: 5}
                      - environment.ip_address: {inCidr: [198.51.100.0/24]}
  - name: Personnel files from the office
    description: Not from home or on the road
    target: {services: [intranet], resources: [people/files/*]}
    template: ip_restricted
    parameters: {ranges: [198.51.100.0/24]}
  - name: Ledger from the office
    description: On trial, to see who still works on the ledger from home
    mode: shadow
    target: {services: [billing], resources: [billing/ledger/*]}
    rules:
      - id: away
        effect: Deny
        condition: {not: {environment.ip_address: {inCidr: [198.51.100.0/24]}}}
  - name: Large transfers
    description: Two treasurers send anything over 10,000
    target: {services: [billing], resources: [billing/transfers], actions: [POST]}
    secondApproval:
      when: {request.body.amount: {gt: 10000}}
      id: request.body.id
      expiresAfter: 24h
  - name: Production deployments
    description: Only experienced engineers deploy to production
    target: {services: [platform], resources: [platform/production/deployments]}
    rules:
      - {id: junior, effect: Deny, condition: {user.level: {lt: 2}}}
  - name: alder-foods:settings-from-head-office
    description: Alder Foods changes its portal settings only from its own network
    tenant: alder-foods
    target: {services: [portal], resources: [t/alder-foods/settings], actions: [PUT]}
    rules:
      - id: away
        effect: Deny
        condition: {not: {environment.ip_address: {inCidr: [192.0.2.0/24]}}}
