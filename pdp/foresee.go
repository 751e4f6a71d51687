package pdp

import (
	"slices"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Foresee is DecideWith for every request by a caller for a resource, action,
// service and tenant. It leaves open the time, the environment, the token, what
// conditions read as request.NAME (but for a method that the action gives), and those in
// alsoOpen, such as user.groups. With Records.UserUnknown, the user's are open too.
//
// If dependsOn is empty, all such requests are permitted or all are refused, as
// the decision says. Otherwise the decision is the permit that the best of them
// might get, and dependsOn names, sorted, the open attributes that conditions read.
// Comparisons are taken one by one, so a condition that contradicts itself still "depends".
// A request that may need a second approval depends on "secondApproval".
//
// Roles and assignments start and expire by the request's time. Shadow policies are left out.
func (s *Snapshot) Foresee(request *AccessRequest, records Records, alsoOpen ...string) (decision Decision, dependsOn []string) {
	view := &outlook{alsoOpen: alsoOpen}
	decide := func(luck value.Truth) Decision {
		e := s.begin(request)
		view.luck = luck
		e.records, e.external, e.outlook = records, true, view
		return e.finish()
	}
	// A truer grant or a falser deny never turns a permit into a refusal, so these two bound every request.
	if worst := decide(value.False); worst.Verdict == Permit || view.read == nil {
		return worst, nil
	}
	if decision = decide(value.True); decision.Verdict != Permit {
		return decision, nil
	}
	slices.Sort(view.read)
	return decision, view.read
}

// outlook is the state of Foresee.
type outlook struct {
	// luck is True if open comparisons go the caller's way, and False if they go against.
	luck     value.Truth
	alsoOpen []string
	read     []string
}

// test evaluates a condition of which the caller would like the given result.
func (e *evaluation) test(c *condition.Condition, liked value.Truth) value.Truth {
	if e.outlook == nil {
		return c.Evaluate(e)
	}
	return c.Bound(e, e.noteIfOpen, liked*e.outlook.luck)
}

func (e *evaluation) noteIfOpen(attribute *condition.Attribute) bool {
	open := e.isOpen(attribute) || slices.Contains(e.outlook.alsoOpen, attribute.FullName)
	if open && !slices.Contains(e.outlook.read, attribute.FullName) {
		e.outlook.read = append(e.outlook.read, attribute.FullName)
	}
	return open
}

func (e *evaluation) isOpen(attribute *condition.Attribute) bool {
	switch attribute.Root {
	case condition.UserID, condition.UserGroups, condition.TenantID, condition.Tenant, condition.Resource:
		return false
	case condition.User, condition.Relationship:
		return e.user == &unknownUser
	case condition.Token:
		return e.request.UserID != ""
	case condition.Method:
		return e.valueOf(attribute).Kind() == value.Missing
	}
	return true
}
