package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

// PolicyCheck is what the engine says of a policy that has not been saved. Paths start at the policy.
type PolicyCheck struct {
	Errors   []pdp.Problem `json:"errors,omitempty" doc:"What would stop a save. While there are any, nothing else is looked for"`
	Warnings []pdp.Problem `json:"warnings,omitempty" doc:"What is allowed but probably not meant"`
	pdp.ConflictReport
	Timezone string `json:"timezone" doc:"The model's zone, which holds unless the policy names one"`
}

// CheckPolicy compiles the present model with the policy in place of any namesake. read gives the policy,
// and its mistakes count as the policy's. Whether the actor may write it is not asked.
func (s *Store) CheckPolicy(ctx context.Context, actor Actor, read func() (pdp.Policy, error)) (PolicyCheck, error) {
	leave, err := enter(ctx, s.checking)
	if err != nil {
		return PolicyCheck{}, err
	}
	defer leave()
	core, err := s.presentCore(ctx)
	if err != nil {
		return PolicyCheck{}, err
	}
	check := PolicyCheck{Timezone: cmp.Or(core.Model.Timezone, "UTC")}
	policy, err := read()
	if err == nil {
		err = s.checkPolicy(ctx, actor, core.Core, &policy, &check)
	}
	if found, ok := errors.AsType[*pdp.InvalidError](err); ok {
		check.Errors, err = found.Problems, nil
	}
	return check, err
}

func (s *Store) checkPolicy(ctx context.Context, actor Actor, core Core, sent *pdp.Policy, check *PolicyCheck) error {
	policy, err := policies.canonical(sent)
	if err != nil {
		return err
	}
	if err := actor.ClaimTenant(&policy.Tenant); err != nil {
		return invalid("tenant", "%v", err)
	}
	model := *core.Model
	if actor.Tenant != "" {
		// Alone, so that no answer depends on another tenant's entries.
		model = pdp.Model{Version: model.Version}
		settingsOf(core.Model).copyTo(&model)
	}
	model.Policies = slices.Clone(model.Policies)
	place := slices.IndexFunc(model.Policies, func(p pdp.Policy) bool { return p.Name == policy.Name })
	if place < 0 {
		place, model.Policies = len(model.Policies), append(model.Policies, pdp.Policy{})
	}
	model.Policies[place], core.Model = *policy, &model
	snapshot, err := pdp.Compile(&model)
	if err != nil {
		return nameEntries(err, &model, KindPolicy, policy.Name)
	}
	for _, warning := range snapshot.Warnings() {
		if rebase(&warning, place) {
			check.Warnings = append(check.Warnings, warning)
		}
	}
	only := &pdp.Model{Policies: []pdp.Policy{*policy}}
	file, err := encode(only)
	if err != nil {
		return err
	}
	check.ConflictReport = s.analyse(ctx, actor, &compiledCore{Core: core, snapshot: snapshot}, pdp.ConflictOptions{Only: only, File: file}, nil)
	for i := range check.Conflicts {
		rebase(&check.Conflicts[i].Problem, 0)
	}
	return nil
}

// rebase starts a problem's path at the policy in that place, and reports whether it lay there.
func rebase(problem *pdp.Problem, place int) bool {
	rest, found := strings.CutPrefix(problem.Path, fmt.Sprintf("policies[%d]", place))
	problem.Path, problem.Line = strings.TrimPrefix(rest, "."), 0
	return found
}
