package portcullis

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Permission is what a handler requires, and what [Guard.Register] offers to administrators.
type Permission struct {
	// Name is what roles list. It plays no part in a decision: any grant that
	// covers the action and the resource will do, and any deny that does refuses.
	Name        string
	Description string
	// Action is a word such as "approve", or an HTTP method.
	Action string
	// Resource is a name or a path, such as "invoices/{id}". A segment {id} is
	// filled from the request's PathValue, and so is a final {rest...}.
	Resource string
}

// declaration is a valid Permission.
type declaration struct {
	Permission
	segments []segment
}

// segment is a literal, or else a variable.
type segment struct {
	literal, variable string
	isRest            bool
}

var variableForm = regexp.MustCompile(`^\{([\pL_][\pL\pN_]*)(\.\.\.)?\}$`)

func newDeclaration(permission Permission) (*declaration, error) {
	switch {
	case strings.HasPrefix(permission.Name, reservedService+":"):
		return nil, fmt.Errorf("names that start with %s: are kept for built-in permissions", reservedService)
	case permission.Resource == "":
		return nil, errors.New("it has no resource")
	case strings.Contains(permission.Action+permission.Resource, "*"):
		// Decided as it stands, a star would slip past every deny that names something.
		return nil, errors.New("a request has one action and one resource, so neither can hold *; end the resource with {rest...} for all beneath it")
	}
	d := &declaration{Permission: permission}
	texts := strings.Split(strings.Trim(permission.Resource, "/"), "/")
	for i, text := range texts {
		match := variableForm.FindStringSubmatch(text)
		switch {
		case match != nil && (match[2] == "" || i == len(texts)-1):
			d.segments = append(d.segments, segment{variable: match[1], isRest: match[2] != ""})
		case strings.ContainsAny(text, "{}"):
			return nil, fmt.Errorf("%q is neither a whole segment such as {id} nor a final {rest...}", text)
		default:
			d.segments = append(d.segments, segment{literal: text})
		}
	}
	return d, d.checkGrantable()
}

// checkGrantable has the engine confirm that holding the permission is enough.
func (d *declaration) checkGrantable() error {
	snapshot, err := pdp.Compile(&pdp.Model{
		Permissions: []pdp.Permission{d.definition("")},
		Roles:       []pdp.Role{{Name: "holder", Public: true, Permissions: []string{d.Name}}},
	})
	if invalid, ok := errors.AsType[*pdp.InvalidError](err); ok {
		return errors.New(invalid.Problems[0].String())
	} else if err != nil {
		return err
	}
	request := pdp.AccessRequest{Action: d.Action, Resource: d.spell(func(segment) string { return "x" })}
	if decision := snapshot.Decide(&request); decision.Verdict != pdp.Permit {
		return fmt.Errorf("it could never be granted: %s", decision.Reason)
	}
	return nil
}

// spell returns the resource, with a leading slash and each variable filled in.
func (d *declaration) spell(fill func(segment) string) string {
	var resource strings.Builder
	for _, s := range d.segments {
		resource.WriteByte('/')
		if s.variable == "" {
			resource.WriteString(s.literal)
		} else {
			resource.WriteString(fill(s))
		}
	}
	return resource.String()
}

func (d *declaration) definition(service string) pdp.Permission {
	pattern := d.spell(func(s segment) string {
		if s.isRest {
			return "*"
		}
		return "{" + s.variable + "}"
	})
	if pattern != "/" {
		pattern = pattern[1:]
	}
	return pdp.Permission{Name: d.Name, Description: d.Description, Action: d.Action, Resource: pattern, Service: service}
}

// resourceOf escapes each value, so that none can end the resource or add a segment.
func (d *declaration) resourceOf(r *http.Request) (resource string, err error) {
	resource = d.spell(func(s segment) string {
		value := r.PathValue(s.variable)
		// Left out, it would have the decision made about the parent.
		if value == "" && (!s.isRest || !strings.HasSuffix(r.Pattern, "{"+s.variable+"...}")) {
			err = fmt.Errorf("the permission %q needs the path value %q, which the route %q does not give", d.Name, s.variable, r.Pattern)
		}
		if value = url.PathEscape(value); s.isRest {
			return strings.ReplaceAll(value, "%2F", "/")
		}
		return value
	})
	return resource, err
}

// declarations are those of one Guard.
type declarations struct {
	mutex    sync.RWMutex
	inOrder  []*declaration
	byMethod map[string]*declaration
}

// add panics on a mistake. method is empty for an HTTP handler.
func (ds *declarations) add(permission Permission, method string) *declaration {
	ds.mutex.Lock()
	defer ds.mutex.Unlock()
	d, err := newDeclaration(permission)
	namesake := slices.IndexFunc(ds.inOrder, func(earlier *declaration) bool { return earlier.Name == permission.Name })
	switch {
	case err != nil:
	case namesake >= 0 && ds.inOrder[namesake].Permission != permission:
		err = errors.New("it is already declared differently")
	case method != "" && strings.Contains(permission.Resource, "{"):
		err = fmt.Errorf("the method %s has no path values to fill its resource from", method)
	case ds.byMethod[method] != nil && ds.byMethod[method].Permission != permission:
		err = fmt.Errorf("the method %s already requires %q", method, ds.byMethod[method].Name)
	}
	if err != nil {
		panic(fmt.Sprintf("portcullis: the permission %q: %v", permission.Name, err))
	}
	if namesake < 0 {
		ds.inOrder = append(ds.inOrder, d)
	}
	if method != "" {
		if ds.byMethod == nil {
			ds.byMethod = map[string]*declaration{}
		}
		ds.byMethod[method] = d
	}
	return d
}

func (ds *declarations) ofMethod(method string) *declaration {
	ds.mutex.RLock()
	defer ds.mutex.RUnlock()
	return ds.byMethod[method]
}

func (ds *declarations) all() []*declaration {
	ds.mutex.RLock()
	defer ds.mutex.RUnlock()
	return slices.Clone(ds.inOrder)
}
