package inprocess

import (
	"github.com/cedar-policy/cedar-go"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

func cedarUID(kind cedar.EntityType, name string) cedar.EntityUID {
	return cedar.NewEntityUID(kind, cedar.String(name))
}

func cedarEntities(w *workload.Workload, endpoints []*endpoint) cedar.EntityMap {
	entities := cedar.EntityMap{}
	add := func(entity cedar.Entity) { entities[entity.UID] = entity }
	for _, role := range w.Roles {
		entity := cedar.Entity{UID: cedarUID("Role", role.Name)}
		if role.Parent != workload.NoParent {
			entity.Parents = cedar.NewEntityUIDSet(cedarUID("Role", w.Roles[role.Parent].Name))
		}
		add(entity)
	}
	for _, user := range w.Users {
		add(cedarUser(w, user))
	}
	for _, endpoint := range endpoints {
		add(cedarEndpoint(endpoint))
	}
	return entities
}

func cedarUser(w *workload.Workload, user workload.User) cedar.Entity {
	var roles []cedar.EntityUID
	for _, role := range user.Roles {
		roles = append(roles, cedarUID("Role", w.Roles[role].Name))
	}
	return cedar.Entity{
		UID:     cedarUID("User", user.Name),
		Parents: cedar.NewEntityUIDSet(roles...),
		Attributes: cedar.NewRecord(cedar.RecordMap{
			"name":         cedar.String(user.Name),
			"department":   cedar.String(user.Department),
			"organization": cedar.String(user.Organization),
			"clearance":    cedar.Long(user.Clearance),
		}),
	}
}

func cedarEndpoint(endpoint *endpoint) cedar.Entity {
	var areas []cedar.EntityUID
	for _, policy := range endpoint.policies {
		areas = append(areas, cedarUID("Area", policy))
	}
	var roles []cedar.Value
	for _, role := range endpoint.roles {
		roles = append(roles, cedarUID("Role", role))
	}
	return cedar.Entity{
		UID:        cedarUID("Endpoint", endpoint.name),
		Parents:    cedar.NewEntityUIDSet(areas...),
		Attributes: cedar.NewRecord(cedar.RecordMap{"roles": cedar.NewSet(roles...)}),
	}
}
