package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
)

// incident is a run of requests by one person, each of which must get the same status.
type incident struct {
	user     string
	requests []string
	status   int
	// address and client replace the person's usual ones, if set.
	address, client string
}

func numbered(format string, count int) []string {
	requests := make([]string, count)
	for i := range requests {
		requests[i] = fmt.Sprintf(format, 4100+i)
	}
	return requests
}

const fuelBill = `POST /billing/transfers {"id": "TR-1041", "amount": 48200, "payee": "Northsea Fuels"}`

// incidents leave something on each page that waits for a person: approvals, break-glass, alerts and anomalies.
var incidents = []incident{
	// One large transfer gets its second approval, and another waits for it.
	{user: "henrik.dahl", status: http.StatusForbidden, requests: []string{
		fuelBill, `POST /billing/transfers {"id": "TR-1042", "amount": 17500, "payee": "Harbour Cranes"}`,
	}},
	{user: "priya.nair", status: http.StatusOK, requests: []string{fuelBill}},

	// What Tomas did with the glass broken.
	{user: "tomas.novak", status: http.StatusOK, requests: []string{
		"GET /platform/production/database/locks", "DELETE /platform/production/database/sessions/8812", "GET /platform/production/database/locks",
	}},

	// A contractor's script keeps retrying: a burst of denials.
	{user: "marco.ferri", status: http.StatusForbidden, client: "python-requests/2.32",
		requests: slices.Repeat([]string{"GET /platform/secrets/registry"}, 24)},

	// Dylan works long enough to have habits, and then his account acts unlike him: an anomaly.
	{user: "dylan.reed", status: http.StatusOK, requests: numbered("GET /crm/tickets/%d", 55)},
	{user: "dylan.reed", status: http.StatusForbidden, address: outsideNetwork + "251", client: "curl/8.14.1", requests: slices.Concat([]string{
		"GET /crm/exports/customers", "GET /billing/invoices", "GET /billing/payments", "GET /billing/ledger", "GET /billing/suppliers",
		"GET /people/files", "GET /people/candidates", "GET /reports/forecast", "GET /reports/acquisitions", "GET /platform/secrets",
		"GET /platform/logs", "GET /platform/builds", "GET /logistics/customs", "GET /logistics/stock", "GET /crm/quotes",
	}, numbered("DELETE /crm/customers/%d", 15))},
}

func (s *system) playIncidents(ctx context.Context, people []person) error {
	for _, incident := range incidents {
		index := slices.IndexFunc(people, func(who person) bool { return who.Username == incident.user })
		if index < 0 {
			return fmt.Errorf("company/people.yaml lacks %s", incident.user)
		}
		who := people[index]
		who.address, who.client = cmp.Or(incident.address, who.address), cmp.Or(incident.client, who.client)
		for _, line := range incident.requests {
			status, err := s.request(ctx, who, line)
			if err != nil {
				return err
			}
			if status != incident.status {
				return fmt.Errorf("%s by %s got %d, not %d", line, who.Username, status, incident.status)
			}
		}
	}
	return nil
}
