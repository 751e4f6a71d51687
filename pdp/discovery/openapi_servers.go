package discovery

import (
	"regexp"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

const (
	// maxBases bounds the base paths of one list of servers, and the URLs of one server.
	maxBases = 64
	// maxServerVariables bounds the places in one URL where a variable stands.
	maxServerVariables = 32
	overrideHint       = "give the base path yourself, with --base-path or basePath"
)

func (r *reader) documentBases(top object) ([]string, error) {
	if len(r.options.BasePaths) > 0 {
		return r.options.BasePaths, nil
	}
	own, other := "servers", "basePath"
	if r.swagger {
		own, other = other, own
	}
	if stray := top[other]; stray != nil {
		r.warn(stray, "%s is not read: this version of OpenAPI uses %s", other, own)
	}
	if !r.swagger {
		return r.nearestBases([]string{"/"}, top["servers"])
	}
	node := top["basePath"]
	if node == nil || node.Kind == document.Null {
		return []string{"/"}, nil
	}
	if !node.Scalar() || strings.Contains(node.Text, "://") {
		return nil, fault(node, "basePath must be a path, such as /v1; %s", overrideHint)
	}
	base := "/" + strings.TrimLeft(strings.TrimSpace(node.Text), "/")
	return []string{base}, checkBase(node, base)
}

// nearestBases reads the first list that has a server. With none, it returns what is inherited.
func (r *reader) nearestBases(inherited []string, lists ...*document.Node) ([]string, error) {
	if r.swagger || len(r.options.BasePaths) > 0 {
		return inherited, nil
	}
	for _, list := range lists {
		if list == nil || list.Kind == document.Null {
			continue
		}
		if bases, err := r.readServers(list); err != nil || len(bases) > 0 {
			return bases, err
		}
	}
	return inherited, nil
}

func (r *reader) readServers(list *document.Node) ([]string, error) {
	bases, known := r.servers[list]
	if known {
		return bases, nil
	}
	if list.Kind != document.List {
		return nil, fault(list, "servers must be a list; %s", overrideHint)
	}
	for i := range list.Items {
		server := &list.Items[i]
		urls, err := r.expandServer(server)
		if err != nil {
			return nil, err
		}
		for _, url := range urls {
			base := r.pathOf(server, url)
			if slices.Contains(bases, base) {
				continue
			}
			if err := checkBase(server, base); err != nil {
				return nil, err
			}
			if bases = append(bases, base); len(bases) > maxBases {
				return nil, fault(list, "the servers have more than the limit of %d base paths; %s", maxBases, overrideHint)
			}
		}
	}
	r.servers[list] = bases
	return bases, nil
}

// origin matches a URL's scheme and authority.
var origin = regexp.MustCompile(`^([^/?#]*:)?//[^/?#]*`)

// expandServer gives a variable each of its values where it can bear on the path. It never makes one a wildcard.
func (r *reader) expandServer(node *document.Node) ([]string, error) {
	server, err := r.object(node, "a server")
	if err != nil {
		return nil, err
	}
	if server["url"] == nil || !server["url"].Scalar() {
		return nil, fault(node, "a server needs a url, in quotes if it starts with a brace; %s", overrideHint)
	}
	variables, err := r.object(server["variables"], "a server's variables")
	if err != nil {
		return nil, err
	}
	template := strings.TrimSpace(server["url"].Text)
	if len(template) > resource.MaxPatternLength || strings.Count(template, "{") > maxServerVariables {
		return nil, fault(node, "the server's URL is past the limit of %d bytes and %d variables", resource.MaxPatternLength, maxServerVariables)
	}
	urls, path := []string{template}, template[len(origin.FindString(template)):]
	places := placeholder.FindAllString(template, -1)
	for i, braced := range places {
		if slices.Contains(places[:i], braced) {
			continue
		}
		values, err := r.valuesOf(variables[braced[1:len(braced)-1]], braced, strings.Contains(path, braced))
		if err != nil {
			return nil, err
		}
		if len(urls)*len(values) > maxBases {
			return nil, fault(node, "the server's variables make more than the limit of %d base paths; %s", maxBases, overrideHint)
		}
		var expanded []string
		for _, url := range urls {
			for _, value := range values {
				if len(url)+len(value) > resource.MaxPatternLength {
					return nil, fault(node, "with its variables, the server's URL is longer than the limit of %d bytes", resource.MaxPatternLength)
				}
				expanded = append(expanded, strings.ReplaceAll(url, braced, value))
			}
		}
		urls = expanded
	}
	return urls, nil
}

// valuesOf leaves a variable with no value in its braces, which are harmless in a host.
func (r *reader) valuesOf(node *document.Node, braced string, inPath bool) (values []string, _ error) {
	variable, err := r.object(node, "a server variable")
	if err != nil {
		return nil, err
	}
	if value := variable["default"]; value != nil && value.Scalar() {
		values = append(values, value.Text)
	}
	enum := variable["enum"]
	if enum != nil && enum.Kind == document.List {
		for i := range enum.Items {
			if enum.Items[i].Scalar() && (len(values) == 0 || enum.Items[i].Text != values[0]) {
				values = append(values, enum.Items[i].Text)
			}
		}
	}
	switch {
	case len(values) == 0:
		return []string{braced}, nil
	case !inPath && !slices.ContainsFunc(values, func(value string) bool { return strings.Contains(value, "/") }):
		return values[:1], nil
	case enum == nil:
		r.warn(node, "the server variable %.80q has no enum, so only its default is covered; for other values, %s", braced, overrideHint)
	}
	return values, nil
}

// bareHost matches a host whose author left out the scheme.
var bareHost = regexp.MustCompile(`^(localhost|[\w.-]+\.[A-Za-z]{2,}|\d+(\.\d+){3}|[^/]+:\d+)(/|$)`)

func (r *reader) pathOf(server *document.Node, url string) string {
	if end := strings.IndexAny(url, "?#"); end >= 0 {
		url = url[:end]
	}
	segments := splitPath(url[len(origin.FindString(url)):])
	switch {
	case url == "" || url[0] == '/' || origin.MatchString(url):
	case bareHost.MatchString(url):
		r.warn(server, "the server's URL has no scheme; its first part is taken for a host")
		segments = segments[1:]
	default:
		r.warn(server, "the server's URL is relative to where the document is served, which is taken to be the root; if it is not, %s", overrideHint)
	}
	return "/" + strings.Join(slices.DeleteFunc(segments, func(segment string) bool { return segment == "." }), "/")
}

func checkBase(at *document.Node, base string) error {
	if strings.ContainsAny(base, "{}") {
		return fault(at, "the base path %.200q has a variable with no value; %s", base, overrideHint)
	}
	if _, err := translate(base); err != nil {
		return fault(at, "the base path %.200q cannot be used (%v); %s", base, err, overrideHint)
	}
	return nil
}
