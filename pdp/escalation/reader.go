package escalation

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// reader compiles each distinct pattern and condition once, so that what two
// models have in common is the very same value.
type reader struct {
	// future starts at the write.
	future      window
	ignoresCase bool
	patterns    map[string]*resource.Pattern
	clauses     map[string]*clause
	leaves      map[string]*leaf
	// unread says why something had to be left out.
	unread string
}

func newReader(now time.Time, ignoresCase bool) *reader {
	return &reader{
		future: window{now.UnixMicro(), forever}, ignoresCase: ignoresCase,
		patterns: map[string]*resource.Pattern{}, clauses: map[string]*clause{}, leaves: map[string]*leaf{},
	}
}

// clause is a condition taken apart. The nil clause is true.
type clause struct {
	connective condition.Connective
	parts      []*clause
	leaf       *leaf
}

// leaf is a comparison or an expression.
type leaf struct {
	*condition.Condition
	number int
	// personal are the attributes whose values differ from caller to caller, and shared the rest.
	personal, shared []*condition.Attribute
}

func (r *reader) pattern(source string) *resource.Pattern {
	if r.patterns[source] == nil {
		parsed, err := resource.ParsePattern(source, r.ignoresCase)
		if err != nil {
			r.unread = err.Error()
			return r.pattern("*")
		}
		r.patterns[source] = parsed
	}
	return r.patterns[source]
}

// everything is every request in a tenant and a window.
func (r *reader) everything(tenant string, during window) []region {
	return []region{{r.pattern("*"), anyAction, "", tenant, during}, {r.pattern("*"), anyAction, reservedService, tenant, during}}
}

func (r *reader) clause(source pdp.Condition, zone *time.Location) *clause {
	if source == nil {
		return nil
	}
	text, err := json.Marshal(source)
	key := zone.String() + string(text)
	if r.clauses[key] == nil {
		parser := condition.Parser{Report: &document.Report{}}
		parsed := parser.Parse(source, nil, zone)
		if err != nil || len(parser.Report.Errors()) > 0 {
			r.unread = "a condition is not valid"
			return nil
		}
		r.clauses[key] = r.takeApart(parsed)
	}
	return r.clauses[key]
}

func (r *reader) takeApart(whole *condition.Condition) *clause {
	taken := &clause{connective: whole.Connective()}
	if taken.connective == condition.Leaf {
		taken.leaf = r.leaf(whole)
		return taken
	}
	for _, part := range whole.Parts() {
		taken.parts = append(taken.parts, r.takeApart(part))
	}
	return taken
}

func (r *reader) leaf(whole *condition.Condition) *leaf {
	identity := whole.Identity()
	if known := r.leaves[identity]; known != nil {
		return known
	}
	l := &leaf{Condition: whole, number: len(r.leaves)}
	whole.EachAttribute(func(attribute *condition.Attribute) {
		if isPersonal(attribute) {
			l.personal = append(l.personal, attribute)
		} else {
			l.shared = append(l.shared, attribute)
		}
	})
	r.leaves[identity] = l
	return l
}

// signInClaims say how someone signed in, and not who they are.
var signInClaims = []string{"acr", "amr", "auth_time", "aud", "azp", "iss"}

func isPersonal(attribute *condition.Attribute) bool {
	switch attribute.Root {
	case condition.UserID, condition.UserGroups, condition.User, condition.Relationship:
		return true
	}
	return attribute.Root == condition.Token && !slices.Contains(signInClaims, attribute.Name)
}

func (c *clause) appendLeaves(leaves []*leaf) []*leaf {
	if c == nil {
		return leaves
	}
	if c.leaf != nil {
		leaves = append(leaves, c.leaf)
	}
	for _, part := range c.parts {
		leaves = part.appendLeaves(leaves)
	}
	return leaves
}

// personalLeaves returns those that read something personal.
func (c *clause) personalLeaves() []*leaf {
	return slices.DeleteFunc(c.appendLeaves(nil), func(l *leaf) bool { return len(l.personal) == 0 })
}

// namesRead lists, sorted, what some leaves read under a root that is not personal.
func namesRead(leaves []*leaf, root condition.Root) (names []string) {
	for _, l := range leaves {
		for _, attribute := range l.shared {
			if attribute.Root == root {
				names = append(names, attribute.Name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// readsKey reports whether an attribute takes its value from a key of some entry's attributes.
func readsKey(attribute *condition.Attribute, root condition.Root, key string) bool {
	return attribute.Root == root && (attribute.Name == key || attribute.Keys[0] == key)
}
