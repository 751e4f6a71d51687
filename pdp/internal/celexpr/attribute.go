package celexpr

import (
	"regexp/syntax"

	"cel.dev/cel-go/cel"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Dialect is what an expression shares with the JSON form of a condition.
type Dialect struct {
	// Attribute finds the one that a chain of names spells, such as request, header, x-id.
	Attribute func(keys []string) (Attribute, error)
	// PatternSize counts the parts of a regular expression with its repeats written out.
	PatternSize func(*syntax.Regexp) int
}

// Attribute is something that an expression reads.
type Attribute struct {
	Name string
	Type Type
	// Opaque says that the fields of objects in the value may not be read,
	// because a decision's record could not give them to a replay.
	Opaque bool
	// Form is set if the attribute has one spelling.
	Form *Form
}

// Type is what is known of an attribute's values at load.
type Type uint8

// The types.
const (
	Any Type = iota
	Text
	Texts
	Number
	Bool
	Time
)

func (t Type) declared() *cel.Type {
	return [...]*cel.Type{
		Any: cel.DynType, Text: cel.StringType, Texts: cel.ListType(cel.StringType),
		Number: cel.IntType, Bool: cel.BoolType, Time: cel.TimestampType,
	}[t]
}

// Form is the spelling to which whatever is compared with an attribute is brought.
type Form struct {
	// Wanted completes "expected ...".
	Wanted string
	// Apply gives an unknown value for one that does not fit.
	Apply func(value.Value) value.Value
	// Fold, if set, gives text the attribute's letter case.
	Fold      func(string) string
	Unordered bool
}
