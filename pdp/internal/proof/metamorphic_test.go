package proof

import (
	"fmt"
	"slices"
	"testing"

	"github.com/portcullis-authz/portcullis/pdp"
)

// requireRelation changes each generated model, and requires a relation between
// the decisions before and after. It counts how often the verdict changed.
func requireRelation(t *testing.T, change func(generator, *pdp.Model), related func(before, after pdp.Decision) bool) tally {
	t.Helper()
	reached := tally{}
	for g := range generators() {
		model := g.model()
		changed := must(fromJSON[*pdp.Model](toJSON(model)))
		change(g, changed)
		first, second := compile(t, model), compile(t, changed)
		for range 15 {
			request := g.request(model)
			before, after := first.Decide(request), second.Decide(request)
			if !related(before, after) {
				t.Fatalf("seed %d: %+v became %+v\nbefore: %s\nafter: %s\nrequest: %s",
					g.seed, before, after, toJSON(model), toJSON(changed), describe(request))
			}
			reached[fmt.Sprint(before.Verdict, " to ", after.Verdict)]++
		}
	}
	return reached
}

func sameOutcome(before, after pdp.Decision) bool {
	return before.Verdict == after.Verdict && before.Code == after.Code
}

func noNewPermit(before, after pdp.Decision) bool {
	return before.Verdict == pdp.Permit || after.Verdict != pdp.Permit
}

func TestOrderIsIrrelevant(t *testing.T) {
	t.Parallel()
	requireRelation(t, func(g generator, model *pdp.Model) {
		shuffle(g, model.Permissions)
		shuffle(g, model.Roles)
		shuffle(g, model.Users)
		shuffle(g, model.Tenants)
		shuffle(g, model.Resources)
		shuffle(g, model.Policies)
		for _, role := range model.Roles {
			for _, names := range [][]string{role.Parents, role.Permissions, role.Denies, role.Groups} {
				shuffle(g, names)
			}
		}
		for _, user := range model.Users {
			shuffle(g, user.Roles)
		}
	}, sameOutcome).requireOften(t, 100, "PERMIT to PERMIT", "DENY to DENY")
}

func TestShadowPoliciesChangeNothing(t *testing.T) {
	t.Parallel()
	requireRelation(t, func(g generator, model *pdp.Model) {
		model.Policies = slices.DeleteFunc(model.Policies, func(p pdp.Policy) bool { return p.Mode == "shadow" })
		for i := range 3 {
			shadow := g.policy(fmt.Sprint("shadow", i), []string{"*"})
			shadow.Mode = "shadow"
			model.Policies = append(model.Policies, shadow)
		}
	}, sameOutcome).requireOften(t, 100, "PERMIT to PERMIT", "DENY to DENY")
}

func TestAddedRoleDenyNeverPermits(t *testing.T) {
	t.Parallel()
	requireRelation(t, func(g generator, model *pdp.Model) {
		for range 3 {
			role, name := &model.Roles[g.IntN(len(model.Roles))], pick(g, model.Permissions...).Name
			if !slices.Contains(role.Denies, name) {
				role.Denies = append(role.Denies, name)
			}
		}
	}, noNewPermit).requireOften(t, 20, "PERMIT to DENY")
}

func TestAddedDenyPolicyNeverPermits(t *testing.T) {
	t.Parallel()
	requireRelation(t, func(g generator, model *pdp.Model) {
		added := g.policy("added", []string{"*", pick(g, model.Permissions...).Resource})
		for i := range added.Rules {
			added.Rules[i].Effect = "Deny"
		}
		model.Policies = append(model.Policies, added)
	}, noNewPermit).requireOften(t, 5, "PERMIT to DENY", "PERMIT to INDETERMINATE")
}
