package pdp_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/portcullis-authz/portcullis/pdp"
)

func oneOf[T any](t *rapid.T, pool ...T) T { return rapid.SampledFrom(pool).Draw(t, "") }

func drawConflictCondition(t *rapid.T, depth int) map[string]any {
	test := func(name, operator string, literal any) map[string]any {
		return map[string]any{name: map[string]any{operator: literal}}
	}
	switch oneOf(t, 0, 0, 1, 2, 3, 4, 5*depth, 6*depth, 6*depth) {
	case 0:
		return test(oneOf(t, "user.x", "user.x", "resource.id", "tenant.id"), oneOf(t, "equals", "notEquals"), oneOf(t, "a", "b"))
	case 1:
		return test("user.x", oneOf(t, "gt", "lte"), oneOf(t, 1, 2))
	case 2:
		return test(oneOf(t, "user.x", "resource.id"), "exists", oneOf(t, true, false))
	case 3:
		return test("timeOfDay", oneOf(t, "gte", "lt"), oneOf(t, "09:00", "24:00"))
	case 4:
		return test("user.x", oneOf(t, "equals", "notEquals"), map[string]any{"var": "resource.id"})
	case 5:
		return map[string]any{"not": drawConflictCondition(t, 0)}
	}
	return map[string]any{oneOf(t, "and", "or"): []any{drawConflictCondition(t, 0), drawConflictCondition(t, 0)}}
}

func drawConflictModel(t *rapid.T) *pdp.Model {
	model := &pdp.Model{Combining: oneOf(t, "", "permit-overrides"), Paths: oneOf(t, "", "", "ignore-case")}
	for i, x := range []any{nil, "a", "b", 1, 2, 3, true} {
		model.Users = append(model.Users, pdp.User{Username: fmt.Sprint("u", i), Attributes: pdp.Attributes{"x": x}})
	}
	for i := range rapid.IntRange(2, 4).Draw(t, "policies") {
		policy := pdp.Policy{
			Name: fmt.Sprint("p", i), Priority: new(oneOf(t, 1, 1, 2)), Tenant: oneOf(t, "", "", "", "a"), Timezone: oneOf(t, "", "", "Asia/Tokyo"),
			Target: pdp.Target{
				Resources: oneOf(t, nil, []string{"a/*"}, []string{"a/{id}"}, []string{"{id}/*"}, []string{"A/b"}, []string{"a/{id}", "{id}/b"}, []string{"*/a{id}"}),
				Actions:   oneOf(t, nil, nil, nil, []string{"GET"}, []string{"HEAD", "PUT"}),
				Services:  oneOf(t, nil, nil, nil, nil, []string{"s"}, []string{"s", "portcullis"}),
			},
		}
		for range rapid.IntRange(1, 3).Draw(t, "rules") {
			rule := pdp.Rule{Effect: oneOf(t, "Permit", "Deny")}
			if oneOf(t, true, true, true, false) {
				rule.Condition = drawConflictCondition(t, 1)
			}
			policy.Rules = append(policy.Rules, rule)
		}
		model.Policies = append(model.Policies, policy)
	}
	return model
}

// conflictRequests has every user, path and hour together, in a few scopes.
var conflictRequests = func() (requests []*pdp.AccessRequest) {
	for user := range 7 {
		for _, path := range []string{"a", "a/a", "a/b", "A/b", "A/a", "b/b", "b/aa", "a/Ab"} {
			for _, hour := range []int{3, 10, 20} {
				for _, scope := range [][3]string{{"GET", "", ""}, {"HEAD", "s", "a"}, {"PUT", "portcullis", "a"}, {"PUT", "s", "b"}} {
					requests = append(requests, &pdp.AccessRequest{
						UserID: fmt.Sprint("u", user), Resource: path, Action: scope[0], Service: scope[1], Tenant: scope[2],
						Environment: pdp.Environment{Time: time.Date(2027, 1, 1, hour, 0, 0, 0, time.UTC)},
					})
				}
			}
		}
	}
	return requests
}()

// conflictJudge holds conflicts against what the engine decides.
type conflictJudge struct {
	*rapid.T
	model *pdp.Model
}

func (j conflictJudge) policy(name string) pdp.Policy {
	return j.model.Policies[slices.IndexFunc(j.model.Policies, func(p pdp.Policy) bool { return p.Name == name })]
}

// alone compiles one policy, with other rules if any are given.
func (j conflictJudge) alone(policy pdp.Policy, rules ...pdp.Rule) *pdp.Snapshot {
	model := *j.model
	if rules != nil {
		policy.Rules = rules
	}
	model.Policies = []pdp.Policy{policy}
	snapshot, err := pdp.Compile(&model)
	require.NoError(j, err)
	return snapshot
}

func (j conflictJudge) checkProof(whole *pdp.Snapshot, conflict pdp.Conflict) {
	party := conflict.Involves[0]
	policy := j.policy(party.Policy)
	var position int
	_, _ = fmt.Sscanf(party.Rule, "#%d", &position) // A whole policy has none.
	var (
		snapshot *pdp.Snapshot
		refutes  func(pdp.Decision) bool
	)
	switch conflict.Kind {
	case pdp.ConflictNeverHolds:
		snapshot, refutes = j.alone(policy, policy.Rules[position-1]), func(d pdp.Decision) bool { return d.Policy != "" }
	case pdp.ConflictOnlyUnknown:
		snapshot, refutes = j.alone(policy), func(d pdp.Decision) bool { return d.Rule == party.Rule && d.Code == pdp.CodePolicyDeny }
	case pdp.ConflictShadowedRule:
		snapshot, refutes = j.alone(policy), func(d pdp.Decision) bool { return d.Rule == party.Rule }
	case pdp.ConflictShadowedPolicy:
		snapshot, refutes = whole, func(d pdp.Decision) bool { return d.Policy == party.Policy }
	default:
		return
	}
	exact := j.alone(policy, pdp.Rule{Effect: "Permit"})
	for _, request := range conflictRequests {
		if refutes(snapshot.Decide(request)) && (!conflict.ExceptCase || exact.Decide(request).Verdict == pdp.Permit) {
			j.Fatalf("%s, but not for %+v", conflict.Message, request)
		}
	}
}

// checkNoneMissed requires a conflict for each two policies that some request sets against each other.
func (j conflictJudge) checkNoneMissed(conflicts []pdp.Conflict) {
	permitted, refused := map[string][]bool{}, map[string][]bool{}
	for _, policy := range j.model.Policies {
		alone, exact := j.alone(policy), j.alone(policy, pdp.Rule{Effect: "Permit"})
		for _, request := range conflictRequests {
			decision := alone.Decide(request)
			permitted[policy.Name] = append(permitted[policy.Name], decision.Verdict == pdp.Permit)
			refused[policy.Name] = append(refused[policy.Name], decision.Policy != "" && decision.Verdict != pdp.Permit && exact.Decide(request).Verdict == pdp.Permit)
		}
	}
	for _, p := range j.model.Policies {
		for _, d := range j.model.Policies {
			reported := slices.ContainsFunc(conflicts, func(c pdp.Conflict) bool {
				return (c.Kind == pdp.ConflictOppositeEffects || c.Kind == pdp.ConflictPermitOutranks) && c.Involves[0].Policy == p.Name && c.Involves[1].Policy == d.Name
			})
			for i, request := range conflictRequests {
				if !reported && *p.Priority >= *d.Priority && permitted[p.Name][i] && refused[d.Name][i] {
					j.Fatalf("no conflict of %s with %s, despite %+v", p.Name, d.Name, request)
				}
			}
		}
	}
}

func TestConflictsAgreeWithTheEngine(t *testing.T) {
	t.Parallel()
	seen := map[pdp.ConflictKind]bool{}
	rapid.Check(t, func(t *rapid.T) {
		j := conflictJudge{t, drawConflictModel(t)}
		whole, err := pdp.Compile(j.model)
		require.NoError(t, err)
		report := whole.Conflicts(pdp.ConflictOptions{})
		require.Empty(t, report.Incomplete)
		for _, conflict := range report.Conflicts {
			seen[conflict.Kind] = true
			if j.checkProof(whole, conflict); conflict.Example != nil {
				requireExample(t, whole, conflict.Example)
			}
		}
		j.checkNoneMissed(report.Conflicts)
	})
	require.GreaterOrEqual(t, len(seen), 6, "the models reach too few kinds: %v", seen)
}
