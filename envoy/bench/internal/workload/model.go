package workload

import "github.com/portcullis-authz/portcullis/pdp"

const (
	denyPriority   = 500
	permitPriority = 100
)

// Model states the access rules for Portcullis.
func (w *Workload) Model() *pdp.Model { return w.ModelWith(w.Users) }

// ModelWith is Model with only some of the users.
func (w *Workload) ModelWith(users []User) *pdp.Model {
	model := &pdp.Model{Version: 1}
	for _, route := range w.Routes {
		model.Permissions = append(model.Permissions,
			pdp.Permission{Name: route.String(), Resource: route.Path.String(), Action: route.Method})
	}
	for _, role := range w.Roles {
		model.Roles = append(model.Roles, w.modelRole(role))
	}
	for _, user := range users {
		model.Users = append(model.Users, w.modelUser(user))
	}
	for i := range w.Policies {
		model.Policies = append(model.Policies, modelPolicy(&w.Policies[i]))
	}
	return model
}

func (w *Workload) modelRole(role Role) pdp.Role {
	result := pdp.Role{Name: role.Name}
	if role.Parent != NoParent {
		result.Parents = []string{w.Roles[role.Parent].Name}
	}
	for _, route := range role.Routes {
		result.Permissions = append(result.Permissions, w.Routes[route].String())
	}
	return result
}

func (w *Workload) modelUser(user User) pdp.User {
	result := pdp.User{Username: user.Name, Attributes: pdp.Attributes{
		"department":   user.Department,
		"organization": user.Organization,
		"clearance":    user.Clearance,
	}}
	for _, role := range user.Roles {
		result.Roles = append(result.Roles, pdp.Assignment{Role: w.Roles[role].Name})
	}
	return result
}

func modelPolicy(policy *Policy) pdp.Policy {
	effect, priority := "Permit", permitPriority
	if policy.Kind.Denies() {
		effect, priority = "Deny", denyPriority
	}
	return pdp.Policy{
		Name:     policy.Name,
		Priority: &priority,
		Target:   pdp.Target{Resources: []string{policy.Area.String() + "/*"}, Actions: []string{policy.Method}},
		Rules:    []pdp.Rule{{Effect: effect, Condition: modelCondition(policy)}},
	}
}

func modelCondition(policy *Policy) pdp.Condition {
	type object = map[string]any
	inOffice := object{"environment.ip_address": object{"inCidr": OfficeNetwork}}
	ownerIs := func(attribute string) object {
		owner := "resource." + policy.Area[policy.OwnerSegment()].Capture
		return object{owner: object{"equals": object{"var": attribute}}}
	}
	switch policy.Kind {
	case DenyOutsideOffice:
		return object{"not": inOffice}
	case DenyLowClearance:
		return object{"user.clearance": object{"lt": policy.Clearance}}
	case DenyOtherOrganization:
		return object{"not": ownerIs("user.organization")}
	case PermitDepartmentInOffice:
		return object{"and": []any{object{"user.department": object{"equals": policy.Department}}, inOffice}}
	case PermitOwner:
		return ownerIs("user.id")
	}
	panic("unknown kind of policy: " + policy.Kind)
}
