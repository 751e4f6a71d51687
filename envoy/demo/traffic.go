package main

import (
	"context"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"
)

// errands are what the holders of each role ask for. A # is a record's number, and {mine} a
// resource that the person is related to. Some permissions go unused, for the least-privilege
// report to find.
var errands = map[string][]string{
	"manager":            {"GET /reports/weekly", "GET /reports/forecast/#", "POST /people/leave/#/approval", "POST /expenses/#/approval"},
	"people-partner":     {"GET /people/files/#", "PUT /people/files/#", "GET /people/candidates/#", "GET /wiki/pages/salary-bands"},
	"finance-analyst":    {"GET /billing/invoices/#", "GET /billing/payments/#", "GET /billing/ledger/#", "GET /billing/suppliers/#"},
	"accounts-clerk":     {"GET /billing/invoices/#", "POST /billing/invoices", "PUT /billing/invoices/#", "POST /billing/payments", "GET /billing/ledger/#"},
	"treasurer":          {"GET /billing/payments/#", "POST /billing/refunds", `POST /billing/transfers {"id": "TR-#", "amount": #}`},
	"sales-rep":          {"GET /crm/customers/#", "PUT /{mine}", "GET /crm/quotes/#", "POST /crm/quotes", "GET /logistics/shipments/#"},
	"sales-manager":      {"GET /crm/customers/#", "POST /crm/quotes/#/discount", "GET /crm/exports/customers", "GET /reports/weekly"},
	"support-agent":      {"GET /crm/tickets/#", "POST /crm/tickets/#/replies", "GET /crm/customers/#", "GET /logistics/shipments/#"},
	"warehouse-operator": {"POST /logistics/scans", "GET /logistics/stock/#", "PUT /logistics/stock/#", "GET /logistics/shipments/#"},
	"dispatcher":         {"GET /logistics/shipments/#", "POST /logistics/shipments", "PUT /logistics/shipments/#/route", "POST /logistics/customs"},
	"engineer":           {"GET /platform/builds/#", "POST /platform/builds", "GET /platform/logs/#", "POST /platform/staging/deployments"},
	"on-call-engineer":   {"GET /platform/logs/#", "GET /platform/builds/#", "POST /platform/production/deployments"},
	"contract-engineer":  {"GET /platform/builds/#", "POST /platform/builds", "POST /platform/staging/deployments"},
	"customer":           {"GET /t/{tenant}/shipments/#", "GET /t/{tenant}/shipments", "POST /t/{tenant}/shipments"},
	"customer-admin":     {"GET /t/{tenant}/shipments/#", "GET /t/{tenant}/invoices/#"},
}

// everyday errands are those of all who work for the company.
var everyday = []string{"GET /wiki/pages/handbook", "GET /wiki/pages/canteen", "GET /people/directory/#", "POST /expenses"}

// slips are refused. Returns and contracts are routes that no permission covers yet, for discovery to find.
var slips = map[string][]string{
	"finance-analyst":    {"POST /billing/refunds", "GET /reports/acquisitions/#"},
	"accounts-clerk":     {"DELETE /billing/invoices/#"},
	"sales-rep":          {"GET /crm/contracts/#", "PUT /crm/customers/#", "GET /wiki/pages/salary-bands"},
	"support-agent":      {"GET /crm/exports/customers", "GET /logistics/returns/#"},
	"warehouse-operator": {"GET /logistics/returns/#", "POST /logistics/returns/#/inspection"},
	"dispatcher":         {"GET /logistics/returns/#"},
	"engineer":           {"POST /platform/production/deployments", "GET /wiki/pages/board-minutes"},
	"contract-engineer":  {"GET /platform/secrets/#", "GET /api/payroll"},
	"customer":           {"GET /t/{tenant}/invoices/#"},
}

// traffic is the company at work.
type traffic struct {
	system *system
	people []person
	random *rand.Rand
}

func newTraffic(s *system, people []person) *traffic {
	t := &traffic{system: s, random: rand.New(rand.NewPCG(1, 1))} //nolint:gosec // Every demo tells the same story.
	for _, who := range people {
		if len(who.Roles) > 0 && errands[who.Roles[0].Role] != nil {
			t.people = append(t.people, who)
		}
	}
	return t
}

func pick[T any](random *rand.Rand, choices []T) T { return choices[random.IntN(len(choices))] }

// errand is something that who might ask for next.
func (t *traffic) errand(who person) string {
	held := pick(t.random, who.Roles)
	choices := errands[held.Role]
	switch chance := t.random.Float64(); {
	case chance < 0.08 && slips[held.Role] != nil:
		choices = slips[held.Role]
	case chance > 0.85 && held.Tenant == "", choices == nil:
		choices = everyday
	}
	mine := "crm/customers/1000"
	if len(who.Relationships) > 0 {
		mine = pick(t.random, who.Relationships).Resource
	}
	number := strconv.Itoa(2000 + t.random.IntN(7000))
	return strings.NewReplacer("#", number, "{tenant}", held.Tenant, "{mine}", mine).Replace(pick(t.random, choices))
}

// send makes count requests, one after another.
func (t *traffic) send(ctx context.Context, count int) error {
	for range count {
		who := pick(t.random, t.people)
		if _, err := t.system.request(ctx, who, t.errand(who)); err != nil {
			return err
		}
	}
	return nil
}

// pace gives the requests a second at a time after the start.
type pace func(elapsed time.Duration) float64

// trickle is for a program, whose own requests should not be crowded out.
func trickle(time.Duration) float64 { return 1 }

// morningRush eases from the opening's burst to waves of about four a second. Without it,
// that burst would flatten the rest of the dashboard's chart for the first minutes.
func morningRush(elapsed time.Duration) float64 {
	seconds := elapsed.Seconds()
	return (4 + 26*math.Exp(-seconds/45)) * (1 + 0.3*math.Sin(seconds/7))
}

// flow sends requests at uneven intervals, for as long as it is told.
func (t *traffic) flow(ctx context.Context, perSecond pace, length time.Duration) {
	start := time.Now()
	ctx, cancel := context.WithTimeout(ctx, length)
	defer cancel()
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Duration((0.25 + 1.5*t.random.Float64()) / perSecond(time.Since(start)) * float64(time.Second))):
			_ = t.send(ctx, 1) // if a part has ended, wait says which
		}
	}
}
