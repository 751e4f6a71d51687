package proof

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// loaders are the three ways in which a model reaches the engine.
var loaders = []struct {
	name string
	load func(*pdp.Model) (*pdp.Snapshot, error)
}{
	{"Compile", pdp.Compile},
	{"JSON", func(m *pdp.Model) (*pdp.Snapshot, error) { return pdp.Load(toJSON(m)) }},
	{"YAML", func(m *pdp.Model) (*pdp.Snapshot, error) { return pdp.Load(jsonToYAML(toJSON(m))) }},
}

// subject is a generated model, loaded in the way that its seed selects.
type subject struct {
	seed     uint64
	model    *pdp.Model
	snapshot *pdp.Snapshot
}

func (g generator) load(t *testing.T, model *pdp.Model) subject {
	t.Helper()
	loader := loaders[g.seed%uint64(len(loaders))]
	snapshot, err := loader.load(model)
	if err != nil {
		t.Fatalf("seed %d, %s: %v\nmodel: %s", g.seed, loader.name, err, toJSON(model))
	}
	return subject{g.seed, model, snapshot}
}

func compile(t *testing.T, model *pdp.Model) *pdp.Snapshot {
	t.Helper()
	snapshot, err := pdp.Compile(model)
	require.NoError(t, err)
	return snapshot
}

// requireAgreement returns the decision on which both engines agree.
func (s subject) requireAgreement(t *testing.T, request *pdp.AccessRequest) pdp.Decision {
	t.Helper()
	last := disagreement(s.model, s.snapshot, request)
	if last == nil {
		return s.snapshot.Decide(request)
	}
	loader := loaders[s.seed%uint64(len(loaders))]
	shrink(s.model, request, func() bool {
		snapshot, err := loader.load(s.model)
		if err != nil {
			return false
		}
		err = disagreement(s.model, snapshot, request)
		last = cmp.Or(err, last)
		return err != nil
	})
	t.Fatalf("seed %d, %s: %v\nmodel: %s\nrequest: %s", s.seed, loader.name, last, toJSON(s.model), describe(request))
	return pdp.Decision{}
}

func disagreement(model *pdp.Model, snapshot *pdp.Snapshot, request *pdp.AccessRequest) error {
	decision, rulings := snapshot.Decide(request), naiveDecide(model, request)
	if !slices.ContainsFunc(rulings, func(r ruling) bool { return r.admits(decision) }) {
		return fmt.Errorf("the engines disagree\ncompiled: %+v\nnaive:    %+v", decision, rulings)
	}
	if explained := snapshot.Explain(request).Decision; !reflect.DeepEqual(decision, explained) {
		return fmt.Errorf("the explanation is of another decision\ndecided:   %+v\nexplained: %+v", decision, explained)
	}
	held := trial{model: model, request: request}.holdings()
	for _, name := range decision.Roles {
		if !slices.ContainsFunc(held, func(h holding) bool { return h.role.Name == name }) {
			return fmt.Errorf("role %s is listed but not held", name)
		}
	}
	return nil
}

func (r ruling) admits(d pdp.Decision) bool {
	if d.Verdict != r.Verdict || d.Code != r.Code || !slices.Equal(byPolicy(d.Shadow), byPolicy(r.Shadow)) {
		return false
	}
	named := decider{d.Role, d.Permission, d.Policy, d.Rule}
	if len(r.Deciders) == 0 {
		return named == decider{}
	}
	reason := "ABAC: " + d.Policy
	if d.Role != "" {
		reason = "RBAC: Role " + d.Role
	}
	return slices.Contains(r.Deciders, named) && d.Reason == reason
}

func byPolicy(results []pdp.ShadowResult) []pdp.ShadowResult {
	return slices.SortedFunc(slices.Values(results), func(a, b pdp.ShadowResult) int { return cmp.Compare(a.Policy, b.Policy) })
}

// describe shows every field, which the request's own JSON form does not.
func describe(request *pdp.AccessRequest) string { return fmt.Sprintf("%+v", *request) }
