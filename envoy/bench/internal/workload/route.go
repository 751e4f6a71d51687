package workload

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

const routeFileLimit = 16 << 20

var methods = []string{
	http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut,
	http.MethodPatch, http.MethodDelete, http.MethodOptions,
}

// Route is one operation of the API, and also one permission.
type Route struct {
	Method string
	Path   Template
}

func (r Route) String() string { return r.Method + " " + r.Path.String() }

// Matches reports whether a request is for this route. It may be for others
// too: /gists/starred also matches /gists/{id}.
func (r *Route) Matches(method string, path []string) bool {
	return len(path) == len(r.Path) && covers(r.Method, method) && r.Path.begins(path)
}

func covers(granted, requested string) bool {
	return granted == requested || granted == http.MethodGet && requested == http.MethodHead
}

// ReadRoutes reads a file of "METHOD /path/{name}" lines. Blank lines and
// those that start with # are skipped.
func ReadRoutes(file string) ([]Route, error) {
	text, err := textfile.Read(file, routeFileLimit)
	if err != nil {
		return nil, err
	}
	var list routeList
	for i, line := range strings.Split(string(text), "\n") {
		line = strings.TrimSpace(line)
		if line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		if err := list.add(line); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, i+1, err)
		}
	}
	return list.routes, nil
}

func parseRoute(line string) (Route, error) {
	fields := strings.Fields(line)
	if len(fields) != 2 {
		return Route{}, fmt.Errorf(`want "METHOD /path/{name}", not %.80q`, line)
	}
	method := strings.ToUpper(fields[0])
	if !slices.Contains(methods, method) {
		return Route{}, fmt.Errorf("method %q is not one of %s", fields[0], strings.Join(methods, ", "))
	}
	path, err := parseTemplate(fields[1])
	return Route{Method: method, Path: path}, err
}

// routeList collects routes that every contender can tell apart.
type routeList struct {
	routes []Route
	seen   map[string]bool
	// spellings holds each literal segment under its lower-case form.
	spellings map[string]string
}

func (l *routeList) add(line string) error {
	route, err := parseRoute(line)
	if err != nil {
		return err
	}
	if l.seen == nil {
		l.seen, l.spellings = map[string]bool{}, map[string]string{}
	}
	if l.seen[route.String()] {
		return fmt.Errorf("%s is listed twice", route)
	}
	// A Deny ignores letter case in Portcullis and not in the peers.
	for _, segment := range route.Path {
		if !segment.IsLiteral() {
			continue
		}
		lower := strings.ToLower(segment.Text)
		if other, found := l.spellings[lower]; found && other != segment.Text {
			return fmt.Errorf("segments %q and %q differ only in letter case", other, segment.Text)
		}
		l.spellings[lower] = segment.Text
	}
	l.seen[route.String()] = true
	l.routes = append(l.routes, route)
	return nil
}
