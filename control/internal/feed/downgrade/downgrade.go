// Package downgrade rewrites a core for sidecars of model format 0. They would refuse to load
// the real one, and go on permitting from the last that they could. The stand-in permits
// nothing that the real one refuses.
package downgrade

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	topPriority = pdp.RestrictionPriority - 1
	// fenceName is what refusals by an added policy show in the sidecar's decision log.
	fenceName = "Upgrade this sidecar"
)

// StandIn is a core in model format 0.
type StandIn struct {
	Core *syncv1.Core
	// Stricter names the entries that refuse more in it than they really do.
	Stricter []string
}

// Core never fails: the stand-in for what cannot be rewritten refuses everything.
func Core(source *syncv1.Core) StandIn {
	core := &syncv1.Core{ResourcePrefixes: source.GetResourcePrefixes(), PublicKeys: source.GetPublicKeys()}
	var r rewriter
	if err := r.core(source, core); err != nil {
		core.Model = fmt.Appendf(nil, `{"policies": [{"name": %q, "rules": [{"effect": "Deny"}]}]}`, fenceName)
		core.EmergencyUsers, r.stricter = nil, []string{fmt.Sprintf("the whole model: %.500v", err)}
	}
	return StandIn{core, r.stricter}
}

type rewriter struct {
	stricter []string
	// fences are the Deny policies to add.
	fences []pdp.Policy
}

func (r *rewriter) core(source, core *syncv1.Core) (err error) {
	if core.Model, err = rewrite(source.GetModel(), r.model); err != nil {
		return err
	}
	// What was added can take a model past a limit.
	snapshot, err := pdp.Load(core.GetModel())
	if err != nil {
		return err
	}
	for _, body := range source.GetEmergencyUsers() {
		if body, err = rewrite(body, r.user); err != nil {
			return err
		}
		if err := snapshot.Unmarshal(body, new(pdp.User)); err != nil {
			return err
		}
		core.EmergencyUsers = append(core.EmergencyUsers, body)
	}
	return nil
}

func rewrite[T any](text []byte, change func(*T)) ([]byte, error) {
	decoder, decoded := json.NewDecoder(bytes.NewReader(text)), new(T)
	decoder.UseNumber()
	if err := decoder.Decode(decoded); err != nil {
		return nil, err
	}
	change(decoded)
	return json.Marshal(decoded)
}

func (r *rewriter) note(kind, name string) {
	r.stricter = append(r.stricter, fmt.Sprintf("%s %q", kind, name))
}

func (r *rewriter) user(user *pdp.User) {
	user.Relationships = nil // No condition reads them any more.
	for i := range user.Roles {
		r.condition("user", user.Username, user.Roles[i].Constraints)
	}
}

func (r *rewriter) model(model *pdp.Model) {
	for i := range model.Permissions {
		r.condition("permission", model.Permissions[i].Name, model.Permissions[i].Constraints)
	}
	for i := range model.Roles {
		role := &model.Roles[i]
		// These say who can be given the role, which control enforces.
		role.Tenant, role.Sensitive, role.Assigns, role.BreakGlass = "", false, nil, nil
		r.condition("role", role.Name, role.Constraints)
	}
	r.separations(model)
	var restricts bool
	for i := range model.Policies {
		restricts = r.policy(&model.Policies[i]) || restricts
	}
	if (restricts || len(r.fences) > 0) && strings.EqualFold(model.Combining, "permit-overrides") && slices.ContainsFunc(model.Policies, permitsAtTop) {
		// There is no priority above it, so the tie must go to the Deny.
		model.Combining = ""
		r.note("setting", "combining")
	}
	r.addFences(model)
	r.stricter = slices.Compact(r.stricter)
}

func permitsAtTop(p pdp.Policy) bool {
	return p.Priority != nil && *p.Priority == topPriority && slices.ContainsFunc(p.Rules, func(r pdp.Rule) bool { return strings.EqualFold(r.Effect, "Permit") })
}

// policy reports whether the policy has lost its rank above every Permit.
func (r *rewriter) policy(p *pdp.Policy) (lowered bool) {
	for i := range p.Rules {
		r.condition("policy", p.Name, p.Rules[i].Condition)
	}
	if p.Template != "" {
		*p = p.Expanded()
		if lowered = *p.Priority > topPriority; lowered {
			p.Priority = new(topPriority)
		}
	}
	if approval := p.SecondApproval; approval != nil {
		r.note("policy", p.Name)
		r.condition("policy", p.Name, approval.When)
		r.fences = append(r.fences, pdp.Policy{
			Active: p.Active, Mode: p.Mode, Timezone: p.Timezone, Tenant: p.Tenant, Target: p.Target,
			Rules: []pdp.Rule{{Effect: "Deny", Condition: approval.When}},
		})
		p.SecondApproval = nil
	}
	return lowered
}

// separations refuses the members of each group that brings a separated role. Control keeps
// assignments from clashing with each other, but only a sidecar sees a caller's groups.
func (r *rewriter) separations(model *pdp.Model) {
	heirs, separated := map[string][]string{}, map[string]bool{}
	for i := range model.Roles {
		for _, parent := range model.Roles[i].Parents {
			heirs[parent] = append(heirs[parent], model.Roles[i].Name)
		}
	}
	var pending []string
	for _, separation := range model.Separations {
		pending = append(pending, separation.Roles...)
	}
	for ; len(pending) > 0; pending = pending[1:] {
		if name := pending[0]; !separated[name] {
			separated[name], pending = true, append(pending, heirs[name]...)
		}
	}
	var groups []string
	for i := range model.Roles {
		if role := &model.Roles[i]; separated[role.Name] && len(role.Groups) > 0 {
			groups = append(groups, role.Groups...)
			r.note("groups of the separated role", role.Name)
		}
	}
	if model.Separations = nil; groups != nil {
		member := pdp.Condition{"user.id": map[string]any{"exists": true}, "user.groups": map[string]any{"containsAny": groups}}
		r.fences = append(r.fences, pdp.Policy{Rules: []pdp.Rule{{Effect: "Deny", Condition: member}}})
	}
}

func (r *rewriter) addFences(model *pdp.Model) {
	taken, number := map[string]bool{}, 0
	for i := range model.Policies {
		taken[model.Policies[i].Name] = true
	}
	for _, fence := range r.fences {
		for fence.Name == "" || taken[fence.Name] {
			number++
			fence.Name = fmt.Sprintf("%s (%d)", fenceName, number)
		}
		fence.Priority = new(topPriority)
		model.Policies = append(model.Policies, fence)
	}
}

func (r *rewriter) condition(kind, name string, condition pdp.Condition) {
	if blind(condition) {
		r.note(kind, name)
	}
}
