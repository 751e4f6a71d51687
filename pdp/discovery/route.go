package discovery

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	reservedService = "portcullis"
	// reservedPrefix starts the names of control's built-in permissions.
	reservedPrefix = "portcullis:"
	maxName        = 255
	// maxStem leaves room in a name for a digest and a counter.
	maxStem = 200
)

var methods = []string{"GET", "PUT", "POST", "DELETE", "OPTIONS", "HEAD", "PATCH", "TRACE"}

// route is what a permission covers. Its resource is a pattern with no slash at either end, or "/".
type route struct {
	service, action, resource string
}

// joinSegments escapes a colon that starts a segment, which is legal but which validate takes for a mistake.
func joinSegments(segments []string) string {
	return cmp.Or(strings.ReplaceAll("/"+strings.Join(segments, "/"), "/:", "/%3A")[1:], "/")
}

func (r route) permission(name, description string) pdp.Permission {
	return pdp.Permission{Name: name, Description: description, Resource: r.resource, Action: r.action, Service: r.service}
}

func (r route) String() string { return r.action + " /" + strings.TrimPrefix(r.resource, "/") }

var (
	plainWord     = regexp.MustCompile(`^[A-Za-z0-9.-][\w.-]*$`)
	plainVariable = regexp.MustCompile(`^\{[\w.-]+\}$`)
	notPlain      = regexp.MustCompile(`[^\w.-]+`)
)

// name depends on the route alone, and no two routes share one. So a later
// discovery cannot point a name that a role has come to list at other requests.
// Where the spelling loses something, a digest of the route makes up for it.
func (r route) name() string {
	exact := slices.Contains(methods, r.action)
	spell := func(text string) string {
		if plainWord.MatchString(text) {
			return text
		}
		exact = false
		return notPlain.ReplaceAllString(strings.ReplaceAll(text, "}", ""), "_")
	}
	parts := []string{spell(strings.ToLower(r.action))}
	for _, segment := range splitPath(r.resource) {
		if plainVariable.MatchString(segment) {
			parts = append(parts, "_"+segment[1:len(segment)-1])
		} else {
			parts = append(parts, spell(segment))
		}
	}
	name := strings.Join(parts, ":")
	if r.service != "" {
		name += "@" + spell(r.service)
	}
	if strings.HasPrefix(name, reservedPrefix) {
		name = "_" + name
	}
	if exact && len(name) <= maxStem {
		return name
	}
	return r.withDigest(name)
}

func (r route) withDigest(stem string) string {
	sum := sha256.Sum256([]byte(r.service + "\x00" + r.action + "\x00" + r.resource))
	return fmt.Sprintf("%.*s~%x", maxStem, stem, sum[:8])
}

func splitPath(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
}

// escapeLiteral spells decoded text so that a pattern matches it and nothing else.
func escapeLiteral(text string) string {
	var spelled strings.Builder
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRuneInString(text[i:])
		if strings.ContainsRune("*{}?#%/ ", r) || r == utf8.RuneError || !unicode.IsPrint(r) {
			for _, b := range []byte(text[i : i+size]) {
				fmt.Fprintf(&spelled, "%%%02X", b)
			}
		} else {
			spelled.WriteRune(r)
		}
		i += size
	}
	return spelled.String()
}

// variableNames keeps the variables of one pattern apart, since a name that is captured twice is unknown to conditions.
type variableNames map[string]bool

func (taken variableNames) next(stem string) string {
	name := stem
	for n := 2; taken[name]; n++ {
		name = fmt.Sprintf("%s%d", stem, n)
	}
	taken[name] = true
	return "{" + name + "}"
}

// isName reports whether a model takes the text as a name, with no warning.
func isName(text string) bool {
	return text != "" && utf8.ValidString(text) && utf8.RuneCountInString(text) <= maxName && strings.TrimSpace(text) == text &&
		!strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) })
}

func isService(text string) bool { return isName(text) && !strings.Contains(text, "*") }
