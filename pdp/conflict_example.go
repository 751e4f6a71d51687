package pdp

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/logic"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// The limits on the search for one example.
const (
	mostCallers, mostTenants = 100, 100
	// mostTries is of ways through a formula, of real callers for each, and of other policies to get out of the way.
	mostTries = 4
	// costOfDecision is the budget for trying a request, and a tenth of it that for each policy that matches.
	costOfDecision = 2000
)

// exampleGoal says what an example must show.
type exampleGoal struct {
	meeting
	// One of the parties must decide the request.
	parties []*studiedPolicy
	// formulas are tried in order.
	formulas []*logic.Formula
	from     standpoint
	// shows has the last word. It gets the evaluation of the request.
	shows func(*evaluation) bool
}

type exampleCaller struct {
	name   string
	record *UserRecord
	// assumed is nil for a real user.
	assumed *User
}

// exampleSearch is the state of the search for one example.
type exampleSearch struct {
	*analysis
	goal  exampleGoal
	path  []string
	found *ConflictExample
	// inTheWay is a policy that decided a request in place of the parties.
	inTheWay *studiedPolicy
}

// example returns nil unless the engine confirms a request.
func (a *analysis) example(goal exampleGoal) *ConflictExample {
	paths := [][]string{goal.path}
	deeper := append(slices.Clone(goal.path), exampleFiller)
	if !slices.ContainsFunc(goal.patterns, func(p *resource.Pattern) bool { return p.Match(deeper) == resource.NoFit }) {
		paths = [][]string{deeper, goal.path}
	}
	for _, formula := range goal.formulas {
		for _, path := range paths {
			if found := (&exampleSearch{analysis: a, goal: goal, path: path}).run(formula); found != nil {
				return found
			}
			if a.exampleBudget <= 0 {
				a.noteIncomplete("the analysis reached its limit of work before it had looked for every example")
				return nil
			}
		}
	}
	return nil
}

func (x *exampleSearch) run(formula *logic.Formula) *ConflictExample {
	for range mostTries {
		solutions := 0
		x.inTheWay = nil
		logic.Search(formula, &x.exampleBudget, func(solution *logic.Solution) bool {
			solutions++
			return x.trySolution(solution) || solutions == mostTries
		})
		if x.found != nil || x.inTheWay == nil {
			break
		}
		formula = logic.All(formula, x.comesTo(x.inTheWay, noResult, x.goal.from))
	}
	return x.found
}

func (x *exampleSearch) trySolution(solution *logic.Solution) bool {
	tenant, ok := x.tenants[x.goal.tenant], true
	if tenant == "" && solution.Reads(condition.Tenant) {
		tenant, ok = x.chooseTenant(solution)
	}
	if !ok {
		return false
	}
	tries := 0
	for _, caller := range x.realCallers() {
		if bindings, ok := x.values(solution, tenant, caller); ok {
			if x.tryRequests(bindings, tenant, caller) {
				return true
			}
			if tries++; tries == mostTries {
				break
			}
		}
	}
	for _, name := range []string{exampleUsername, ""} {
		if bindings, ok := x.values(solution, tenant, exampleCaller{name: name}); ok {
			return x.tryRequests(bindings, tenant, exampleCaller{name: name})
		}
	}
	return false
}

func (x *exampleSearch) chooseTenant(solution *logic.Solution) (string, bool) {
	x.exampleBudget.Spend(20 * len(x.snapshot.tenants))
	names := append(slices.Sorted(maps.Keys(x.snapshot.tenants)), exampleFiller)
	for _, name := range names[:min(len(names), mostTenants)] {
		if _, ok := x.values(solution, name, exampleCaller{}); ok {
			return name, true
		}
	}
	return "", false
}

// values takes from the model what a request cannot choose. An empty tenant or name, or a nil record, is left open.
func (x *exampleSearch) values(solution *logic.Solution, tenant string, caller exampleCaller) ([]logic.Binding, bool) {
	e := x.begin(&AccessRequest{UserID: caller.name, Tenant: tenant}, caller)
	defer e.end()
	e.findUser()
	e.locate(x.path)
	return solution.Values(func(attribute *condition.Attribute) (value.Value, bool) {
		switch attribute.Root {
		case condition.UserID:
			return e.valueOf(attribute), caller.name != ""
		case condition.User:
			return e.valueOf(attribute), caller.record != nil
		case condition.TenantID, condition.Tenant:
			return e.valueOf(attribute), tenant != ""
		case condition.Resource:
			found := e.entryValue(attribute)
			return found, found.Kind() != value.Missing
		}
		return value.Value{}, false
	})
}

func (a *analysis) begin(request *AccessRequest, caller exampleCaller) *evaluation {
	e := a.snapshot.begin(request)
	e.records, e.external = Records{User: caller.record, Resources: a.options.Resources}, true
	return e
}

func (x *exampleSearch) tryRequests(bindings []logic.Binding, tenant string, caller exampleCaller) bool {
	draft := exampleDraft{
		request: Attributes{"action": cmp.Or(x.actions[x.goal.action], "GET")}, user: User{Username: cmp.Or(caller.name, exampleUsername)},
		path: slices.Clone(x.path), patterns: x.goal.patterns, anyAction: x.goal.action == anyName,
	}
	for key, name := range map[string]string{"service": x.services[x.goal.service], "tenant": tenant} {
		if name != "" {
			draft.request[key] = name
		}
	}
	draft.bindAll(bindings)
	if caller.record == nil {
		record, err := x.snapshot.CompileUser(&draft.user)
		if err != nil {
			return false
		}
		caller = exampleCaller{draft.user.Username, record, &draft.user}
	}
	return slices.ContainsFunc(draft.times(), func(instant time.Time) bool {
		if !instant.IsZero() {
			setNested(draft.request, instant.UTC().Format(time.RFC3339Nano), "environment", "time")
		}
		return x.confirm(draft.request, caller)
	})
}

// confirm decides the request from its JSON, as whoever is shown it would.
func (x *exampleSearch) confirm(form Attributes, caller exampleCaller) bool {
	var request AccessRequest
	text, err := json.Marshal(form)
	if !x.exampleBudget.Spend(costOfDecision) || err != nil || request.UnmarshalJSON(text) != nil {
		return false
	}
	e := x.begin(&request, caller)
	defer e.end()
	var (
		decision Decision
		shown    bool
	)
	e.decide(&decision, func() {
		x.exampleBudget.Spend(costOfDecision / 10 * len(e.targets))
		shown = len(e.path.Readings()) == 1 && x.goal.shows(e) && !e.entriesUnknown
	})
	deciding := x.byName[decision.Policy]
	switch {
	case !shown || deciding == nil:
		return false
	case !slices.Contains(x.goal.parties, deciding):
		x.inTheWay = deciding
		return false
	}
	if now := e.request.Environment.Time; request.Environment.Time.IsZero() && !now.IsZero() {
		// Something read the clock, and the example must hold whenever it is tried.
		setNested(form, now.UTC().Format(time.RFC3339), "environment", "time")
		return x.confirm(form, caller)
	}
	x.found = &ConflictExample{form, caller.assumed, decision}
	return true
}

// resultOf also returns the index of the rule that fired, or -1. It leaves e.captures at the policy's.
func (e *evaluation) resultOf(p *studiedPolicy) (results, int) {
	for _, matched := range e.targets {
		if matched.policy != p.policy {
			continue
		}
		verdict, fired := e.policyResult(matched)
		for i := range p.rules {
			if fired == &p.rules[i] {
				return resultOf[verdict], i
			}
		}
	}
	return noResult, -1
}

// realCallers returns some active users, those with the fewest roles first.
func (a *analysis) realCallers() []exampleCaller {
	if a.callers != nil {
		return a.callers
	}
	s := a.snapshot
	a.callers = []exampleCaller{}
	for i := range min(len(a.options.Users), mostCallers) {
		if record, err := s.CompileUser(&a.options.Users[i]); err == nil {
			a.callers = append(a.callers, exampleCaller{name: a.options.Users[i].Username, record: record})
		}
	}
	var offsets []uint64
	for _, place := range s.users.places {
		if place != 0 {
			offsets = append(offsets, place&offsetMask)
		}
	}
	slices.Sort(offsets)
	for _, offset := range offsets[:min(len(offsets), mostCallers)] {
		packed, record := varints(s.users.records[offset:]), &UserRecord{snapshot: s.id}
		length := packed.next()
		s.users.unpack(packed[length:], &record.user)
		a.callers = append(a.callers, exampleCaller{name: string(packed[:length]), record: record})
	}
	a.callers = slices.DeleteFunc(a.callers, func(c exampleCaller) bool { return c.record.user.inactive })
	slices.SortStableFunc(a.callers, func(c, d exampleCaller) int { return len(c.record.user.assignments) - len(d.record.user.assignments) })
	return a.callers
}
