package logic

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// clocks is the minutes of a day.
type clocks struct{}

var everyMinute = listed(timetext.Clocks(), value.OfText)

func (clocks) isPlain(l *leaf) bool { return l.equates() || l.orders() }

func (clocks) samples(bounds []*Formula, budget *Budget) iter.Seq[sample] {
	if slices.ContainsFunc(bounds, func(bound *Formula) bool { return !bound.leaf.plain }) {
		return everyMinute.samples(bounds, budget)
	}
	return func(yield func(sample) bool) {
		if !offer(yield, false, value.OfText("12:00")) {
			return
		}
		for literal := range plainLiterals(bounds, budget) {
			minute, _ := slices.BinarySearch(timetext.Clocks(), literal.Text())
			if !offer(yield, false, everyMinute[max(minute-1, 0):min(minute+2, len(everyMinute))]...) {
				return
			}
		}
	}
}

// instants is every time, past ones too.
type instants struct{}

func (instants) isPlain(l *leaf) bool {
	return l.operator == "exists" || (l.equates() || l.orders()) && l.allLiterals(func(literal value.Value) bool {
		_, ok := timetext.RFC3339(literal.Text())
		return ok
	})
}

func (instants) samples(bounds []*Formula, budget *Budget) iter.Seq[sample] {
	return func(yield func(sample) bool) {
		if !offer(yield, false, instantValue(time.Now().Truncate(time.Hour))) {
			return
		}
		for literal := range plainLiterals(bounds, budget) {
			if budget.Spend(costOfSetUp); !offer(yield, false, instantsAround(literal)...) {
				return
			}
		}
	}
}

func instantValue(instant time.Time) value.Value {
	return value.OfText(instant.UTC().Format(time.RFC3339Nano))
}

// instantsAround is empty for what is no time.
func instantsAround(literal value.Value) (around []value.Value) {
	if instant, ok := timetext.RFC3339(literal.Text()); ok {
		for _, step := range []time.Duration{0, 24 * time.Hour, -24 * time.Hour, 1, -1} {
			around = append(around, instantValue(instant.Add(step)))
		}
	}
	return around
}

// addresses is anything, of which all that is no address is alike.
type addresses struct{}

func (addresses) isPlain(l *leaf) bool {
	return l.operator == "exists" || (l.equates() || l.operator == "inCidr") && l.allLiterals(func(literal value.Value) bool {
		_, ok := condition.Range(literal.Text())
		return ok
	})
}

// addressStarts begin with one for examples. The last is where IPv6 goes on after the addresses that are read as IPv4.
var addressStarts = listed([]string{"203.0.113.1", "0.0.0.0", "::", "::1:0:0:0"}, value.OfText)

func (addresses) samples(bounds []*Formula, budget *Budget) iter.Seq[sample] {
	return func(yield func(sample) bool) {
		if !offer(yield, true, value.Value{}) || !offer(yield, false, addressStarts[0]) {
			return
		}
		for literal := range plainLiterals(bounds, budget) {
			if budget.Spend(costOfSetUp); !offer(yield, false, rangeEdges(literal)...) {
				return
			}
		}
		_ = offer(yield, false, addressStarts[1:]...) && offer(yield, false, value.OfText("no address")) && offer(yield, true, value.OfUnknown())
	}
}

// rangeEdges returns a range's first address and the one after its last. It is empty for what is no range.
func rangeEdges(literal value.Value) []value.Value {
	prefix, ok := condition.Range(literal.Text())
	if !ok {
		return nil
	}
	first := prefix.Masked().Addr()
	bytes := first.AsSlice()
	for bit := prefix.Bits(); bit < first.BitLen(); bit++ {
		bytes[bit/8] |= 0x80 >> (bit % 8)
	}
	edges := []value.Value{value.OfText(first.String())}
	if last, _ := netip.AddrFromSlice(bytes); last.Next().IsValid() {
		edges = append(edges, value.OfText(last.Next().String()))
	}
	return edges
}

// lists is every list, and missing. No list compares with a single value.
type lists struct{}

func (lists) isPlain(l *leaf) bool {
	return l.operator == "exists" || (l.equates() || l.orders()) && l.allLiterals(func(literal value.Value) bool { return literal.Kind() != value.List })
}

func (lists) samples([]*Formula, *Budget) iter.Seq[sample] {
	return func(yield func(sample) bool) {
		_ = offer(yield, true, value.Value{}, value.Of([]any{})) && offer(yield, false, value.Of([]any{"other"}))
	}
}
