package escalation

import (
	"reflect"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// outcome is what a leaf comes to for a subject: a result, or else a mark for
// whose values it reads. Claims about one leaf compare only under one mark.
type outcome byte

const (
	isFalse outcome = iota
	isUnknown
	isTrue
	asAnybody
	asActor
	asFormerly
	asNow
)

// subject is a caller, as far as they are known.
type subject struct {
	mark outcome
	// name is empty if it is not known, and entry is nil outside the directory.
	name        string
	entry       *pdp.User
	groups      []string
	knowsGroups bool
	// relationships are all that they have before or after the write.
	relationships []pdp.Relationship
	// peers lend their mark to a leaf for which they have the same values.
	peers []*subject
	// outdated is for the actor, who holds by the values before the write.
	outdated func(*condition.Attribute) bool
	// mayMeet, if set, chooses the leaves that may yet have either result for them.
	mayMeet func(*leaf) bool
}

var (
	anybody = &subject{mark: asAnybody}
	// stranger has an identity and no entry.
	stranger = &subject{mark: asNow}
)

func (s *subject) knows(attribute *condition.Attribute) bool {
	switch attribute.Root {
	case condition.UserID:
		return s.name != ""
	case condition.UserGroups:
		return s.knowsGroups
	case condition.Relationship:
		return !slices.ContainsFunc(s.relationships, func(r pdp.Relationship) bool { return strings.EqualFold(r.Relation, attribute.Name) })
	}
	return attribute.Root == condition.User
}

// Lookup reads as the engine does. What the subject does not know is unknown.
func (s *subject) Lookup(attribute *condition.Attribute) value.Value {
	switch {
	case !s.knows(attribute):
		return value.OfUnknown()
	case attribute.Root == condition.UserID:
		return value.OfText(s.name)
	case attribute.Root == condition.UserGroups:
		return value.OfTexts(&s.groups)
	case attribute.Root == condition.Relationship:
		return value.Of(false)
	}
	data, present := attributeOf(s.entry, attribute.Name)
	if present || len(attribute.Keys) < 2 {
		return value.Of(data)
	}
	data, _ = attributeOf(s.entry, attribute.Keys[0])
	return value.Of(data).Walk(attribute.Keys[1:])
}

const emailKey = "email"

func attributeOf(user *pdp.User, key string) (data any, present bool) {
	switch {
	case user == nil, key == emailKey && user.Email == "":
		return nil, false
	case key == emailKey:
		return user.Email, true
	}
	data, present = user.Attributes[key]
	return data, present
}

func (s *subject) outcome(l *leaf) outcome {
	if s == anybody {
		return s.mark
	}
	if len(l.shared) == 0 && every(l.personal, s.knows) {
		return outcome(l.Evaluate(s) - value.False) //nolint:gosec // It is 0, 1 or 2.
	}
	for _, attribute := range l.personal {
		if s.knows(attribute) && l.NeedsValueOf(attribute) && !s.Lookup(attribute).Readable() {
			return isUnknown
		}
	}
	for _, peer := range s.peers {
		if every(l.personal, func(attribute *condition.Attribute) bool { return s.agrees(peer, attribute) }) {
			return peer.mark
		}
	}
	return s.mark
}

func (s *subject) agrees(peer *subject, attribute *condition.Attribute) bool {
	if !s.knows(attribute) || !peer.knows(attribute) {
		// A write changes nobody's groups or claims, and changed relationships are judged apart.
		return peer.mark == asFormerly
	}
	switch attribute.Root {
	case condition.UserID:
		return s.name == peer.name
	case condition.UserGroups:
		return slices.Equal(s.groups, peer.groups)
	case condition.User:
		return sameAttribute(s.entry, peer.entry, attribute.Name) && sameAttribute(s.entry, peer.entry, attribute.Keys[0])
	}
	return true
}

func sameAttribute(a, b *pdp.User, key string) bool {
	first, inFirst := attributeOf(a, key)
	second, inSecond := attributeOf(b, key)
	return inFirst == inSecond && reflect.DeepEqual(first, second)
}

// signature is the same for two subjects only if the leaves make the same formulas for both.
func (s *subject) signature(leaves []*leaf) string {
	outcomes := make([]byte, len(leaves))
	for i, l := range leaves {
		outcomes[i] = byte(s.outcome(l))
	}
	return string(outcomes)
}

// captures says where resource.NAME is taken from in a path, or gives "".
type captures func(name string) string

func noCaptures(string) string { return "" }

// formula says of the subject's requests that a clause has a result, true or false.
func (s *subject) formula(c *clause, result value.Truth, binding captures) *formula {
	switch {
	case c == nil:
		return constant(result == value.True)
	case c.connective == condition.Leaf && s.mayMeet != nil && s.mayMeet(c.leaf):
		return anyOf(s.claim(c.leaf, result, binding), anybody.claim(c.leaf, result, binding))
	case c.connective == condition.Leaf:
		return s.claim(c.leaf, result, binding)
	case c.connective == condition.Not:
		return s.formula(c.parts[0], result.Not(), binding)
	}
	parts := make([]*formula, len(c.parts))
	for i, part := range c.parts {
		parts[i] = s.formula(part, result, binding)
	}
	if (c.connective == condition.And) == (result == value.True) {
		return allOf(parts...)
	}
	return anyOf(parts...)
}

func constant(holds bool) *formula {
	if holds {
		return always
	}
	return never
}

func (s *subject) claim(l *leaf, result value.Truth, binding captures) *formula {
	scope := ""
	if len(l.personal) > 0 {
		found := s.outcome(l)
		if found <= isTrue {
			return constant(value.Truth(found)+value.False == result)
		}
		scope = string(rune(found))
	}
	for _, attribute := range l.shared {
		if attribute.Root == condition.Resource {
			scope += "/" + binding(attribute.Name)
		}
		if s.outdated != nil && s.outdated(attribute) {
			scope += " outdated"
		}
	}
	return claim(l, result, scope)
}
