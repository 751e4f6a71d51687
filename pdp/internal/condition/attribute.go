package condition

import (
	"fmt"
	"maps"
	"strings"
	"time"
	"unicode"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

// Root says where an attribute's value comes from.
type Root uint8

// The roots. Those from User on take a name.
const (
	UserID Root = iota
	UserGroups
	TenantID
	Time
	Hour
	TimeOfDay
	DayOfWeek
	IPAddress
	UserAgent
	RequestSize
	Method
	Host
	User
	Resource
	Tenant
	Environment
	Header
	Query
	Body
	Token
	Relationship
)

// Attribute is a name that a condition reads.
type Attribute struct {
	Root Root
	// Name is the part after the root, and Keys the same split at its dots.
	Name string
	Keys []string
	// FullName is the one spelling for all that mean this attribute.
	FullName string
	// Zone is the time zone of the policy or model.
	Zone *time.Location

	spelling string
}

var fixedNames = map[string]Root{
	"user.id":                  UserID,
	"user.groups":              UserGroups,
	"tenant.id":                TenantID,
	"environment.tenant_id":    TenantID,
	"environment.time":         Time,
	"environment.time_of_day":  Hour,
	"environment.ip_address":   IPAddress,
	"environment.user_agent":   UserAgent,
	"environment.request_size": RequestSize,
	"timeOfDay":                TimeOfDay,
	"dayOfWeek":                DayOfWeek,
	"request.method":           Method,
	"request.host":             Host,
}

var prefixes = map[string]Root{
	"user.":           User,
	"resource.":       Resource,
	"tenant.":         Tenant,
	"environment.":    Environment,
	"request.header.": Header,
	"request.query.":  Query,
	"request.body.":   Body,
	"token.":          Token,
	"relationship.":   Relationship,
}

var aliases = map[string]string{"userAttribute": "user", "resourceAttribute": "resource"}

// ParseAttribute reads a name such as user.department.
func ParseAttribute(spelling string, zone *time.Location) (*Attribute, error) {
	attribute := &Attribute{Zone: zone, spelling: strings.Clone(spelling)}
	full := attribute.spelling
	if root, rest, _ := strings.Cut(full, "."); aliases[root] != "" {
		full = aliases[root] + "." + rest
	}
	if root, ok := fixedNames[full]; ok {
		attribute.Root, attribute.Name, attribute.FullName = root, full[strings.IndexByte(full, '.')+1:], full
		return attribute, nil
	}
	for prefix, root := range prefixes {
		name, ok := strings.CutPrefix(full, prefix)
		if !ok {
			continue
		}
		if name == "" || strings.TrimSpace(name) != name || strings.ContainsFunc(name, unicode.IsControl) {
			return nil, fmt.Errorf("attribute %.80q needs a name after the dot, with no space around it", spelling)
		}
		if root == Header {
			name = strings.ToLower(name)
		}
		attribute.Root, attribute.Name, attribute.Keys = root, name, strings.Split(name, ".")
		attribute.FullName = prefix + name
		return attribute, nil
	}
	hint := document.Suggest(spelling, maps.Keys(fixedNames))
	if hint == "" {
		hint = "; it must be timeOfDay, dayOfWeek, request.method or request.host, or start with " +
			"user., resource., tenant., environment., token., relationship., request.header., request.query. or request.body."
	}
	return nil, fmt.Errorf("unknown attribute %.80q%s", spelling, hint)
}
