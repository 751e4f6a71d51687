package discovery

import (
	"fmt"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// catalog is the permissions that a model already has.
type catalog struct {
	ignoresCase bool
	all         []*existing
	index       resource.Index[[]*existing]
	// names also holds those given out since.
	names map[string]bool
}

type existing struct {
	route
	name    string
	pattern *resource.Pattern
	// shape is the pattern's segments, with anyText for each variable.
	shape []string
}

// newCatalog takes a valid model, or nil.
func newCatalog(model *pdp.Model) *catalog {
	c := &catalog{names: map[string]bool{}}
	if model == nil {
		return c
	}
	c.ignoresCase = strings.EqualFold(model.Paths, "ignore-case")
	for _, permission := range model.Permissions {
		c.names[permission.Name] = true
		pattern, err := resource.ParsePattern(permission.Resource, c.ignoresCase)
		// Every action on every resource is what an administrator holds. It describes no route, and would hide them all.
		if err != nil || permission.Action == "*" && strings.Trim(permission.Resource, "/") == "*" {
			continue
		}
		entry := &existing{route{permission.Service, strings.ToUpper(permission.Action), permission.Resource}, permission.Name, pattern, pattern.Example(anyText)}
		slot := c.index.Slot(pattern)
		c.all, *slot = append(c.all, entry), append(*slot, entry)
	}
	return c
}

// reaches reports whether the permission applies to an action on a service, whatever the path.
func (e *existing) reaches(service, action string) bool {
	return (e.service == "" || e.service == service) && (e.action == "*" || e.action == action || e.action == "GET" && action == "HEAD")
}

// find returns a permission that may match the path and passes the test, or nil.
func (c *catalog) find(path []string, test func(*existing) bool) *existing {
	for _, slot := range c.index.Find(nil, path) {
		for _, entry := range *slot {
			if test(entry) {
				return entry
			}
		}
	}
	return nil
}

// covers disregards constraints: a permission that has some still describes its route.
func (c *catalog) covers(service, action string, path []string) bool {
	return c.find(path, func(e *existing) bool { return e.reaches(service, action) && e.pattern.Match(path) == resource.Exact }) != nil
}

// equal returns the permission for just this route, however it is named and spelt, or nil.
func (c *catalog) equal(r route) *existing {
	pattern, err := resource.ParsePattern(r.resource, c.ignoresCase)
	if err != nil {
		return nil
	}
	return c.find(pattern.Example(anyText), func(e *existing) bool {
		return e.service == r.service && e.action == r.action &&
			e.pattern.Covers(pattern) == resource.Exact && pattern.Covers(e.pattern) == resource.Exact
	})
}

// claim returns the wanted name if it is free, and otherwise one like it.
func (c *catalog) claim(wanted string, r route) string {
	name := wanted
	if c.names[name] {
		name = r.withDigest(wanted)
	}
	for stem, n := name, 2; c.names[name]; n++ {
		name = fmt.Sprintf("%s-%d", stem, n)
	}
	c.names[name] = true
	return name
}
