package pdp

import (
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
)

const maxNameLength = 255

// compiler checks a model and builds its snapshot in one pass. It goes on
// after a mistake, to report them all. It clones every text that it keeps,
// since a piece of a file would hold the whole file in memory.
type compiler struct {
	*document.Report
	snapshot    *Snapshot
	conditions  condition.Parser
	permissions map[string]*permission
	attributes  attributePool
	patterns    map[string]*resource.Pattern
	segments    int
	// building is false for a record, when the snapshot is in use and must not change.
	building bool
}

var snapshots atomic.Uint64

// top is the root of a document.
var top *document.Path

func newCompiler(s *Snapshot, report *document.Report) *compiler {
	return &compiler{
		Report: report, snapshot: s, conditions: condition.Parser{Report: report},
		attributes: attributePool{}, patterns: map[string]*resource.Pattern{},
	}
}

func compile(file string, model *Model, report *document.Report) (*Snapshot, error) {
	s := &Snapshot{id: snapshots.Add(1), names: scopeNames{nameTable{}, nameTable{}, nameTable{}}}
	c := newCompiler(s, report)
	c.building = true
	if model.Version != 0 && model.Version != 1 {
		c.Errorf(top.Key("version"), "version %d is not supported; this release reads version 1", model.Version)
	}
	c.snapshot.zone = c.timezone(model.Timezone, top, time.UTC)
	s.permitOverrides = c.choice(model.Combining, top.Key("combining"), "deny-overrides", "permit-overrides")
	s.ignoresCase = c.choice(model.Paths, top.Key("paths"), "exact", "ignore-case")

	c.compileTenants(model.Tenants)
	c.compilePermissions(model.Permissions)
	c.compileRoles(model.Roles)
	c.compileSeparations(model.Separations, model.Roles)
	c.compileUsers(model.Users)
	c.compileResources(model.Resources)
	c.compilePolicies(model.Policies)

	if err := reportError(file, report); err != nil {
		return nil, err
	}
	packRules(s.rules.Slots())
	s.warnings = exportProblems(file, report.Warnings())
	return s, nil
}

// choice reports whether text is the second of two words. Empty text is the first.
func (c *compiler) choice(text string, at *document.Path, first, second string) bool {
	if text != "" && !strings.EqualFold(text, first) && !strings.EqualFold(text, second) {
		c.Errorf(at, "expected %s or %s, found %.80q", first, second, text)
	}
	return strings.EqualFold(text, second)
}

func (c *compiler) timezone(name string, owner *document.Path, inherited *time.Location) *time.Location {
	if name == "" {
		return inherited
	}
	zone, err := timetext.Zone(strings.Clone(name))
	if err != nil {
		c.Errorf(owner.Key("timezone"), "%v", err)
	}
	return zone
}

// name checks text that is compared exactly, where an unseen character would
// make a deny miss.
func (c *compiler) name(text string, at *document.Path) string {
	switch {
	case text == "":
		c.Errorf(at, "a value is required")
	case utf8.RuneCountInString(text) > maxNameLength:
		c.Errorf(at, "the value is longer than the limit of %d characters", maxNameLength)
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
		c.Errorf(at, "%q has a control character or is not UTF-8", text)
	case strings.TrimSpace(text) != text:
		c.Errorf(at, "%q starts or ends with a space", text)
	default:
		c.warnInvisible(text, at)
	}
	return strings.Clone(text)
}

// declarations notes where each name of one list first stands.
type declarations struct {
	list, key, noun string
	first           map[string]int
}

func declare(list, key, noun string) declarations {
	return declarations{list, key, noun, map[string]int{}}
}

// declared checks the name of a list's element, and returns it with the element's path.
func (c *compiler) declared(d declarations, index int, name string) (string, *document.Path) {
	at := top.Key(d.list).Index(index)
	name = c.name(name, at.Key(d.key))
	if first, repeated := d.first[name]; !repeated {
		d.first[name] = index
	} else if name != "" {
		c.Errorf(at.Key(d.key), "duplicate %s %.80q, first %s", d.noun, name, c.Where(top.Key(d.list).Index(first)))
	}
	return name, at
}

// resolve looks up a name that the model must have declared.
func resolve[T any](c *compiler, known map[string]T, noun, name string, at *document.Path) (T, bool) {
	found, ok := known[name]
	switch {
	case ok || c.Full():
	case name == "":
		c.Errorf(at, "a %s name is required", noun)
	default:
		c.Errorf(at, "unknown %s %.80q%s", noun, name, document.Suggest(name, maps.Keys(known)))
	}
	return found, ok
}

// maxSegments bounds the memory of all of a model's distinct patterns.
const maxSegments = 5_000_000

// pattern returns nil after a mistake.
func (c *compiler) pattern(source string, at *document.Path) *resource.Pattern {
	if strings.HasPrefix(source, ":") || strings.Contains(source, "/:") {
		c.Warnf(at, "a segment that starts with a colon is matched as it stands; write {name} to match any")
	}
	c.warnInvisible(source, at)
	if known := c.patterns[source]; known != nil {
		return known
	}
	if c.segments > maxSegments {
		c.Errorf(at, "together, the model's patterns have more than the limit of %d segments", maxSegments)
		return nil
	}
	pattern, err := resource.ParsePattern(source, c.snapshot.ignoresCase)
	if err != nil {
		c.Errorf(at, "%v", err)
		return nil
	}
	c.patterns[source] = pattern
	c.segments += pattern.Segments()
	return pattern
}

func (c *compiler) warnInvisible(text string, at *document.Path) {
	if strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII && unicode.Is(unicode.Cf, r) }) {
		c.Warnf(at, "%+.80q has an invisible character", text)
	}
}

func (c *compiler) action(text string, at *document.Path) nameID {
	if text != "*" && strings.ContainsAny(text, "*,| ") {
		c.Warnf(at, `%.80q is one action, matched as it stands; only "*" alone is a wildcard`, text)
	}
	bare := strings.ToUpper(strings.TrimFunc(text, unicode.IsPunct))
	if isHTTPMethod(bare) && bare != strings.ToUpper(text) && !strings.Contains(text, "*") {
		c.Warnf(at, "%.80q is not the method %s", text, bare)
	}
	return c.snapshot.names.addAction(c.name(text, at))
}

func (c *compiler) service(text string, at *document.Path) nameID {
	if strings.Contains(text, "*") {
		c.Errorf(at, "a service has no wildcards; leave the key out to match every service")
	}
	return c.snapshot.names.services.add(c.name(text, at))
}

// tenant checks a reference. A model that lists no tenants may name any.
func (c *compiler) tenant(name string, owner *document.Path) string {
	switch at := owner.Key("tenant"); {
	case name == "":
	case name == "*":
		c.Errorf(at, "a tenant has no wildcards; leave the key out to match every tenant")
	case len(c.snapshot.tenants) > 0:
		resolve(c, c.snapshot.tenants, "tenant", name, at)
	default:
		c.name(name, at)
	}
	name = strings.Clone(name)
	c.noteTenant(name)
	return name
}

func isInactive(active *bool) bool { return active != nil && !*active }

func cloneTime(instant *time.Time) *time.Time {
	if instant == nil {
		return nil
	}
	return new(instant.UTC())
}

func sortedSet[T roleID | nameID](ids []T) []T {
	slices.Sort(ids)
	return slices.Compact(ids)
}
