package logic

import (
	"iter"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// sample is a value. Unless it stands alone, it also stands for all the values that no plain leaf tells from it.
type sample struct {
	value.Value
	alone bool
}

// domain is the values that an attribute can have.
type domain interface {
	isPlain(*leaf) bool
	// samples together stand for every value of the domain. Proofs rest on that.
	samples(bounds []*Formula, budget *Budget) iter.Seq[sample]
}

var (
	weekdays = listed(timetext.Weekdays(), value.OfText)
	hours    = func() (all finite) {
		for hour := range 24 {
			all = append(all, value.OfNumber(strconv.Itoa(hour)))
		}
		return all
	}()
	relationships = finite{value.Of(false), value.Of(true), value.OfUnknown()}
)

func domainOf(attribute *condition.Attribute) domain {
	switch attribute.Root {
	case condition.DayOfWeek:
		return weekdays
	case condition.Hour:
		return hours
	case condition.Relationship:
		return relationships
	case condition.TimeOfDay:
		return clocks{}
	case condition.Time:
		return instants{}
	case condition.IPAddress:
		return addresses{}
	case condition.UserGroups:
		return lists{}
	case condition.Header:
		return anything{value.OfHeader}
	}
	return anything{value.OfText}
}

// finite is a domain that is tried in full.
type finite []value.Value

func listed(texts []string, of func(string) value.Value) (all finite) {
	for _, text := range texts {
		all = append(all, of(text))
	}
	return all
}

func (finite) isPlain(*leaf) bool { return false }

func (f finite) samples([]*Formula, *Budget) iter.Seq[sample] {
	return func(yield func(sample) bool) { offer(yield, true, f...) }
}

// offer returns false once yield has.
func offer(yield func(sample) bool, alone bool, values ...value.Value) bool {
	return !slices.ContainsFunc(values, func(v value.Value) bool { return !yield(sample{v, alone}) })
}

func (l *leaf) equates() bool {
	return l.operator == "equals" || l.operator == "notEquals" || l.operator == "in"
}

func (l *leaf) orders() bool {
	return l.operator == "gt" || l.operator == "gte" || l.operator == "lt" || l.operator == "lte"
}

func (l *leaf) allLiterals(are func(value.Value) bool) bool {
	return !slices.ContainsFunc(l.literals, func(literal value.Value) bool { return !are(literal) })
}

// plainLiterals yields the literals by which plain leaves divide a domain.
func plainLiterals(bounds []*Formula, budget *Budget) iter.Seq[value.Value] {
	return func(yield func(value.Value) bool) {
		for _, bound := range bounds {
			for _, literal := range bound.leaf.literals {
				if budget.Spend(costOfTest); bound.leaf.plain && !yield(literal) {
					return
				}
			}
		}
	}
}

// anything is every JSON value, and missing and unknown.
type anything struct{ ofText func(string) value.Value }

// isPlain leaves out times, which are equal in many spellings, and the order of texts, which may be by number, time or letter.
func (anything) isPlain(l *leaf) bool {
	return l.operator == "exists" || l.allLiterals(func(literal value.Value) bool {
		_, isTime := timetext.RFC3339(literal.Text())
		switch kind := literal.Kind(); {
		case literal.Numeric() && !isModest(literal.Text()):
			return false
		case kind == value.Number:
			return l.equates() || l.orders()
		default:
			return l.equates() && kind != value.List && !isTime
		}
	})
}

// isModest is false for a number that would be costly to write out.
func isModest(number string) bool {
	mantissa, exponent, _ := strings.Cut(strings.ToLower(number), "e")
	return len(mantissa) <= 100 && len(strings.TrimLeft(exponent, "+-")) <= 2
}

func (a anything) samples(bounds []*Formula, budget *Budget) iter.Seq[sample] {
	return func(yield func(sample) bool) {
		if !offer(yield, true, value.Value{}) {
			return
		}
		texts := map[string]bool{}
		var numbers []string
		for literal := range plainLiterals(bounds, budget) {
			if literal.Numeric() {
				numbers = append(numbers, literal.Text())
			}
			if literal.Kind() == value.Text && !texts[literal.Text()] {
				if texts[literal.Text()] = true; !offer(yield, true, a.ofText(literal.Text())) {
					return
				}
			}
		}
		other := "other"
		for texts[other] {
			other += "x"
		}
		if !offer(yield, false, value.OfText(other)) || !offer(yield, true, value.Of(true), value.Of(false)) {
			return
		}
		for _, number := range numbersAround(numbers, budget) {
			// As text it equals the number, but not another text that spells it.
			text := number
			for digits := strings.TrimPrefix(number, "-"); texts[text]; {
				text = text[:len(text)-len(digits)] + "0" + digits
			}
			if !offer(yield, false, value.OfNumber(number), value.OfText(text)) {
				return
			}
		}
		// An object stands for lists and joined headers too: it exists, and compares with nothing.
		_ = offer(yield, false, value.Of(map[string]any{})) && offer(yield, true, value.OfUnknown())
	}
}

// numbersAround returns the numbers, and one from each gap between and beyond them.
func numbersAround(spellings []string, budget *Budget) (around []string) {
	if len(spellings) == 0 {
		return []string{"1"}
	}
	budget.Spend(2 * costOfSetUp * len(spellings))
	points := make([]*big.Rat, len(spellings))
	for i, spelling := range spellings {
		points[i], _ = new(big.Rat).SetString(spelling) // It is a modest decimal.
	}
	slices.SortFunc(points, (*big.Rat).Cmp)
	points = slices.CompactFunc(points, func(a, b *big.Rat) bool { return a.Cmp(b) == 0 })
	add := func(number *big.Rat) {
		digits, _ := number.FloatPrec()
		around = append(around, number.FloatString(digits))
	}
	one := big.NewRat(1, 1)
	for i, point := range points {
		above := new(big.Rat).Add(point, one)
		if i+1 < len(points) && above.Cmp(points[i+1]) >= 0 {
			above.Quo(above.Add(point, points[i+1]), big.NewRat(2, 1))
		}
		add(point)
		add(above)
	}
	add(new(big.Rat).Sub(points[0], one))
	return around
}
