package pdp

import (
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

type relationship struct {
	relation, tenant    string
	pattern             *resource.Pattern
	startsAt, expiresAt *time.Time
}

func (c *compiler) relationships(sources []Relationship, owner *document.Path) (compiled []relationship) {
	for i, source := range sources {
		at := owner.Key("relationships").Index(i)
		r := relationship{
			relation: c.name(source.Relation, at.Key("relation")), tenant: c.tenant(source.Tenant, at),
			pattern:  c.pattern(source.Resource, at.Key("resource")),
			startsAt: cloneTime(source.StartsAt), expiresAt: cloneTime(source.ExpiresAt),
		}
		if r.startsAt != nil && r.expiresAt != nil && !r.startsAt.Before(*r.expiresAt) {
			c.Warnf(at, "the relationship expires before it starts, so it never counts")
		}
		compiled = append(compiled, r)
	}
	return compiled
}

// relationshipValue is unknown for a near miss, which then neither grants nor lifts a deny.
func (e *evaluation) relationshipValue(relation string) value.Value {
	if e.user == &unknownUser {
		return value.OfUnknown()
	}
	found := value.Of(false)
	if e.user == nil {
		return found
	}
	for i := range e.user.relationships {
		r := &e.user.relationships[i]
		if !strings.EqualFold(r.relation, relation) || r.tenant != "" && e.request.Tenant != "" && r.tenant != e.request.Tenant {
			continue
		}
		fit := r.pattern.Match(e.segments)
		switch {
		case fit == resource.NoFit:
		case r.startsAt != nil && e.lifetimeNow().Before(*r.startsAt), r.expiresAt != nil && !e.lifetimeNow().Before(*r.expiresAt):
		case fit == resource.Exact && r.relation == relation && (r.tenant == "" || r.tenant == e.request.Tenant):
			return value.Of(true)
		default:
			found = value.OfUnknown()
		}
	}
	return found
}
