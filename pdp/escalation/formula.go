package escalation

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// formula says of a request that leaves of conditions have certain results. It
// needs no negation and no third value: a grant asks that its condition be
// true, and the way past a deny is that its condition be false.
type formula struct {
	// connective is And, Or, or Leaf for a claim about one leaf.
	connective condition.Connective
	parts      []*formula

	leaf   *leaf
	result value.Truth
	// scope tells apart claims whose attributes have the same names and other values.
	scope string
	// key is the same only for formulas that say the same.
	key string
}

var (
	always = &formula{connective: condition.And, key: "always"}
	never  = &formula{connective: condition.Or, key: "never"}
)

func claim(about *leaf, result value.Truth, scope string) *formula {
	return &formula{leaf: about, result: result, scope: scope, key: fmt.Sprintf("%d %d %s", about.number, result, scope)}
}

func allOf(parts ...*formula) *formula { return join(always, never, parts) }
func anyOf(parts ...*formula) *formula { return join(never, always, parts) }

func join(neutral, decisive *formula, parts []*formula) *formula {
	joined := formula{connective: neutral.connective}
	for _, part := range parts {
		switch {
		case part == decisive:
			return decisive
		case part.connective == neutral.connective:
			joined.parts = append(joined.parts, part.parts...)
		default:
			joined.parts = append(joined.parts, part)
		}
	}
	switch len(joined.parts) {
	case 0:
		return neutral
	case 1:
		return joined.parts[0]
	}
	keys := []byte(neutral.key)
	for _, part := range joined.parts {
		keys = fmt.Appendf(keys, " %d:%s", len(part.key), part.key)
	}
	digest := sha256.Sum256(keys)
	joined.key = "#" + string(digest[:])
	return new(joined)
}

// maxProofSteps bounds the search for one implication, which can take exponential time.
const maxProofSteps = 100_000

// implies is true only if every request that meets f meets goal.
func (f *formula) implies(goal *formula) bool {
	steps := maxProofSteps
	return f.proves(goal, &steps)
}

func (f *formula) proves(goal *formula, steps *int) bool {
	if f.key == goal.key {
		return true
	}
	if *steps--; *steps < 0 {
		return false
	}
	follows := func(part *formula) bool { return f.proves(part, steps) }
	suffices := func(part *formula) bool { return part.proves(goal, steps) }
	switch {
	case goal.connective == condition.And:
		return every(goal.parts, follows)
	case f.connective == condition.Or:
		return every(f.parts, suffices)
	case f.leaf != nil && goal.leaf != nil:
		return f.scope == goal.scope && f.leaf.Entails(f.result, goal.leaf.Condition, goal.result)
	}
	return slices.ContainsFunc(f.parts, suffices) || slices.ContainsFunc(goal.parts, follows)
}

func every[T any](list []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(list, func(element T) bool { return !holds(element) })
}

// mentions reports whether some claim in f is a chosen one.
func (f *formula) mentions(chosen func(claim *formula) bool) bool {
	return f.leaf != nil && chosen(f) || slices.ContainsFunc(f.parts, func(part *formula) bool { return part.mentions(chosen) })
}

// holds evaluates f.
func (f *formula) holds(source condition.Source) bool {
	holds := func(part *formula) bool { return part.holds(source) }
	switch f.connective {
	case condition.And:
		return every(f.parts, holds)
	case condition.Or:
		return slices.ContainsFunc(f.parts, holds)
	}
	return f.leaf.Evaluate(source) == f.result
}

// timed moves what f says of environment.time into a window, where it compares with expiry.
func (f *formula) timed(during window) (*formula, window) {
	parts := []*formula{f}
	if f.connective == condition.And {
		parts = f.parts
	}
	var rest []*formula
	for _, part := range parts {
		var (
			instant  time.Time
			from, ok bool
		)
		if part.leaf != nil {
			instant, from, ok = part.leaf.Instant(part.result)
		}
		switch {
		case !ok || instant.Nanosecond()%int(time.Microsecond) != 0:
			rest = append(rest, part)
		case from:
			during = during.between(&instant, nil)
		default:
			during = during.between(nil, &instant)
		}
	}
	if len(rest) == len(parts) {
		return f, during
	}
	return allOf(rest...), during
}
