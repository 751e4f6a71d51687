package tripwire

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// catalog is the roles and permissions at one point of the administrative log.
type catalog struct {
	roles       map[string]*pdp.Role
	permissions map[string]*pdp.Permission
	reaches     map[string]*reach
}

// reach is what holding a role brings, inheritance included.
type reach struct {
	roles, grants, denies            map[string]bool
	administers, wildcard, emergency bool
}

// definition is a role or a permission as the log has it. A nil Document is one that does not exist.
type definition struct {
	Kind, Name string
	Document   []byte
}

func catalogOf(model *pdp.Model) *catalog {
	c := &catalog{map[string]*pdp.Role{}, map[string]*pdp.Permission{}, map[string]*reach{}}
	for i := range model.Roles {
		c.roles[model.Roles[i].Name] = &model.Roles[i]
	}
	for i := range model.Permissions {
		c.permissions[model.Permissions[i].Name] = &model.Permissions[i]
	}
	return c
}

// with leaves c as it is.
func (c *catalog) with(definitions []definition) *catalog {
	if len(definitions) == 0 {
		return c
	}
	next := &catalog{maps.Clone(c.roles), maps.Clone(c.permissions), map[string]*reach{}}
	for _, d := range definitions {
		if d.Kind == store.KindRole {
			next.roles[d.Name] = decode[pdp.Role](d.Document)
		} else {
			next.permissions[d.Name] = decode[pdp.Permission](d.Document)
		}
	}
	return next
}

// decode gives nil for an entry that is absent, and for one that the store
// cannot have written, which must not stop the log from being read.
func decode[T any](document []byte) *T {
	var entry *T
	decoder := json.NewDecoder(bytes.NewReader(document))
	decoder.UseNumber()
	if decoder.Decode(&entry) != nil {
		return nil
	}
	return entry
}

// reachOf is empty for a role that is missing or inactive.
func (c *catalog) reachOf(name string) *reach {
	if known := c.reaches[name]; known != nil {
		return known
	}
	r := &reach{roles: map[string]bool{}, grants: map[string]bool{}, denies: map[string]bool{}}
	for queue := []string{name}; len(queue) > 0; queue = queue[1:] {
		role := c.roles[queue[0]]
		if role == nil || !isActive(role.Active) || r.roles[role.Name] {
			continue
		}
		r.roles[role.Name], queue = true, append(queue, role.Parents...)
		r.emergency = r.emergency || role.Name == name && role.Emergency
		for _, denied := range role.Denies {
			r.denies[denied] = true
		}
		for _, granted := range role.Permissions {
			r.grants[granted] = true
			r.administers = r.administers || administers(c.permissions[granted])
			r.wildcard = r.wildcard || isWildcard(c.permissions[granted])
		}
	}
	c.reaches[name] = r
	return r
}

// public names the roles that every caller holds, or every verified one.
func (c *catalog) public() (names []string) {
	for name, role := range c.roles {
		if role != nil && (role.Public || slices.Contains(role.Groups, "*")) {
			names = append(names, name)
		}
	}
	return names
}

func isActive(flag *bool) bool { return flag == nil || *flag }

func administers(p *pdp.Permission) bool { return p != nil && p.Service == store.Service }

func isWildcard(p *pdp.Permission) bool { return p != nil && coversEverything(p.Resource) }

// coversEverything is true of *, and of patterns such as */* and {any}/*, which say the same.
func coversEverything(pattern string) bool {
	segments := strings.FieldsFunc(pattern, func(r rune) bool { return r == '/' })
	return len(segments) > 0 && segments[len(segments)-1] == "*" && !slices.ContainsFunc(segments, func(segment string) bool {
		return segment != "*" && (segment[0] != '{' || strings.IndexByte(segment, '}') != len(segment)-1)
	})
}
