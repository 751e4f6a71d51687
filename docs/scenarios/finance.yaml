# Trading in trading hours, with a second approval above 10,000. finance.md explains it.
version: 1

permissions:
  - {name: read-trades, service: finance, resource: api/trades/*, action: GET}
  - {name: place-trades, service: finance, resource: api/trades, action: POST}

roles:
  - {name: analyst, permissions: [read-trades]}
  - {name: trader, parents: [analyst], permissions: [place-trades]}

users:
  - {username: tara, roles: [trader]}
  - {username: theo, roles: [trader]}
  - {username: tomas, roles: [trader]}
  - {username: anya, roles: [analyst]}

policies:
  - name: trading-hours
    priority: 1000
    timezone: America/New_York
    target: &placing {services: [finance], resources: [api/trades], actions: [POST]}
    rules:
      - {id: weekend, effect: Deny, condition: {dayOfWeek: {in: [SATURDAY, SUNDAY]}}}
      - {id: after-hours, effect: Deny, condition: {timeOfDay: {gte: "16:00", lt: "09:30"}}}

  # Without this, -50,000 would count as a small trade.
  - name: positive-amounts
    priority: 1000
    target: *placing
    rules:
      - {effect: Deny, condition: {request.body.amount: {lte: 0}}}

  - name: large-trades
    target: *placing
    secondApproval:
      when: {request.body.amount: {gt: 10000}}
      id: request.body.id
      expiresAfter: 15m
