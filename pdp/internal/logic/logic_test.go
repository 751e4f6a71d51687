package logic_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/logic"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

type number = json.Number

var (
	instants  = []any{"2027-01-01T00:00:00Z", "2027-01-01T00:00:00.000000001Z", "2027-01-01T00:00:00.000000002Z", "2027-01-01T06:00:00Z", "2028-01-01T00:00:00Z"}
	addresses = []any{"10.0.0.0", "10.0.0.1", "10.0.0.255", "10.0.1.0", "::ffff:10.0.0.1", "255.255.255.255", "203.0.113.1", "::", "::1:0:0:1", "2001:db8::1"}
	ranges    = []any{"10.0.0.0/24", "10.0.0.0/31", "10.0.0.1", "0.0.0.0/0", "::/0", "::/80", "::fffe:0:0/96", "::ffff:10.0.0.0/120", "2001:db8::/32"}
	scalars   = []any{
		number("7"), number("7.0"), number("7.5"), number("8"), number("-7"), number("0"), number("1e1"), number("1e-3"), number("1e400"),
		"7", "07", "+7", "-7", "7.25", "8", "10", "1", "a", "A", "ab", "a,b", "other", "otherx", "", "true", true, false, nil,
		"2027-01-01T00:00:00Z", "2027-01-01T01:00:00+01:00",
	}
	anything  = append([]any{[]any{}, []any{"a"}, []any{"a", number("7")}, map[string]any{}, value.Unreadable{}, "007", "-07", "zz", "x,y", number("7.1")}, scalars...)
	clocks    = []any{"00:00", "00:01", "08:59", "09:00", "09:01", "12:00", "17:00", "23:59"}
	operators = []string{
		"equals", "equals", "notEquals", "in", "in", "gt", "gte", "lt", "lte", "exists", "contains", "containsAny", "containsAll", "startsWith", "matches", "inCidr",
	}
)

// attributes has, by name, the literals that an attribute is compared with and the values that it can have.
var attributes = []struct {
	name             string
	literals, values []any
}{
	{"user.x", scalars, anything},
	{"user.x", scalars[:17], anything},
	{"request.header.x", scalars, append([]any{nil, value.Unreadable{}}, scalars[9:25]...)},
	{"environment.time", instants, append([]any{"2020-01-01T00:00:00Z", "2027-01-01T03:00:00Z", "2099-01-01T00:00:00Z"}, instants...)},
	{"environment.ip_address", addresses, append([]any{nil, "nonsense", true, []any{"10.0.0.1"}, value.Unreadable{}, "9.0.0.1", "ffff::"}, addresses...)},
	{"timeOfDay", append([]any{"24:00", nil}, clocks...), append([]any{"03:00", "20:00"}, clocks...)},
	{"dayOfWeek", []any{"Mon", "SUNDAY"}, []any{"MONDAY", "TUESDAY", "SUNDAY"}},
	{"environment.time_of_day", []any{number("0"), number("9"), "9", number("9.5"), number("23")}, []any{number("0"), number("9"), number("10"), number("23")}},
	{"relationship.r", []any{true, false}, []any{true, false, value.Unreadable{}}},
}

type world map[string]value.Value

func (w world) Lookup(attribute *condition.Attribute) value.Value { return w[attribute.FullName] }

func drawComparison(t *rapid.T, name string, literals []any) map[string]any {
	draw := func(pool []any) any { return rapid.SampledFrom(pool).Draw(t, "literal") }
	operator, other := rapid.SampledFrom(operators).Draw(t, "operator"), draw(literals)
	switch operator {
	case "exists":
		other = draw([]any{true, false})
	case "in", "containsAny", "containsAll":
		other = []any{other, draw(literals)}
	case "inCidr":
		other = []any{draw(ranges), draw(ranges)}
	}
	switch rapid.IntRange(0, 9).Draw(t, "spelling") {
	case 6:
		return map[string]any{operator: []any{other, map[string]any{"var": name}}}
	case 7:
		return map[string]any{operator: []any{map[string]any{"var": "user.y"}, map[string]any{"var": name}}}
	case 8:
		other = map[string]any{"var": "user.y"}
	case 9:
		return map[string]any{name: map[string]any{"gte": draw(literals), "lt": draw(literals)}}
	}
	return map[string]any{name: map[string]any{operator: other}}
}

func drawCondition(t *rapid.T, name string, literals []any, depth int) map[string]any {
	switch connective := rapid.SampledFrom([]string{"", "", "", "not", "and", "or"}).Draw(t, "connective"); {
	case connective == "" || depth == 0:
		return drawComparison(t, name, literals)
	case connective == "not":
		return map[string]any{connective: drawCondition(t, name, literals, depth-1)}
	default:
		return map[string]any{connective: []any{drawCondition(t, name, literals, depth-1), drawCondition(t, name, literals, depth-1)}}
	}
}

func fullName(attribute *condition.Attribute) string { return attribute.FullName }

func TestWhatHappensIsNeverImpossible(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		attribute := rapid.SampledFrom(attributes).Draw(t, "attribute")
		var conditions []*condition.Condition
		for range 12 {
			parser := condition.Parser{Report: &document.Report{}}
			if parsed := parser.Parse(drawCondition(t, attribute.name, attribute.literals, 2), nil, time.UTC); parser.Report.Errors() == nil {
				conditions = append(conditions, parsed)
			}
		}
		partner := value.Of(rapid.SampledFrom(append(attribute.literals[:2:2], attribute.values...)).Draw(t, "user.y"))
		for _, data := range attribute.values {
			w := world{attribute.name: value.Of(data), "user.y": partner}
			if text, ok := data.(string); ok && attribute.name == "request.header.x" {
				w[attribute.name] = value.OfHeader(text)
			}
			budget := logic.Budget(1_000_000)
			b := logic.Builder{Name: fullName, Budget: &budget}
			var facts []*logic.Formula
			for _, c := range conditions {
				switch c.Evaluate(w) {
				case value.True:
					facts = append(facts, b.AtLeast(c, value.True))
				case value.False:
					facts = append(facts, b.AtMost(c, value.False))
				default:
					facts = append(facts, b.AtLeast(c, value.Undecided), b.AtMost(c, value.Undecided))
				}
			}
			require.NotEqual(t, logic.Impossible, logic.Search(logic.All(facts...), &budget, nil), "%s is %#v", attribute.name, data)
		}
	})
}

func TestAHardFormulaIsGivenUp(t *testing.T) {
	t.Parallel()
	// Thirty free choices come before the contradiction.
	choices := []any{map[string]any{"or": []any{
		map[string]any{"user.x": map[string]any{"gt": 2, "lt": 2}}, map[string]any{"user.x": map[string]any{"gt": 3, "lt": 3}},
	}}}
	for i := range 30 {
		name := "user.a" + string(rune('A'+i))
		choices = append(choices, map[string]any{"or": []any{map[string]any{name: map[string]any{"equals": 1}}, map[string]any{name: map[string]any{"equals": 2}}}})
	}
	for length, want := range map[int]logic.Answer{3: logic.Impossible, len(choices): logic.GaveUp} {
		parser, budget := condition.Parser{Report: &document.Report{}}, logic.Budget(200_000)
		b := logic.Builder{Name: fullName, Budget: &budget}
		require.Equal(t, want, logic.Search(b.AtLeast(parser.Parse(map[string]any{"and": choices[:length]}, nil, time.UTC), value.True), &budget, nil))
	}
}
