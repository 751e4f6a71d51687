package condition

import (
	"net/netip"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/httpvalue"
	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// form is the one spelling in which a built-in attribute compares. Without it
// a Deny on "Saturday" or from "9:00" would load and never fire.
type form struct {
	// wanted completes "expected ...".
	wanted    string
	normalize func(text string, zone *time.Location) (string, bool)
	// fold gives text the attribute's one letter case, and all lists its values, where that is possible.
	fold func(text string) string
	all  []string
	// unordered forms refuse gt, gte, lt and lte.
	unordered bool
	// literalsOnly forms leave another attribute to the ordinary rules.
	literalsOnly bool
}

var numberForm = &form{
	wanted:       "a number",
	literalsOnly: true,
	normalize:    func(text string, _ *time.Location) (string, bool) { return text, value.OfText(text).Numeric() },
}

var forms = map[Root]*form{
	Hour:        numberForm,
	RequestSize: numberForm,
	TimeOfDay: {
		wanted:    `a time of day such as "09:00"`,
		all:       timetext.Clocks(),
		normalize: func(text string, _ *time.Location) (string, bool) { return timetext.Clock(text) },
	},
	DayOfWeek: {
		wanted:    "a day from MONDAY to SUNDAY",
		fold:      strings.ToUpper,
		all:       timetext.Weekdays(),
		unordered: true,
		normalize: func(text string, _ *time.Location) (string, bool) { return timetext.Weekday(text) },
	},
	Time: {
		wanted:       "a time such as 2027-06-30T09:00:00Z",
		literalsOnly: true,
		normalize: func(text string, zone *time.Location) (string, bool) {
			instant, err := timetext.Instant(text, zone)
			// An offset can carry "never" out of the years of RFC 3339, where it would be ordered as text.
			switch instant = instant.UTC(); {
			case instant.Year() > 9999:
				return "9999-12-31T23:59:59.999999999Z", err == nil
			case instant.Year() < 0:
				return "0000-01-01T00:00:00Z", err == nil
			}
			return instant.Format(time.RFC3339Nano), err == nil
		},
	},
	IPAddress: {
		wanted:    "an IP address (for a range, use inCidr)",
		unordered: true,
		normalize: func(text string, _ *time.Location) (string, bool) {
			address, ok := parseAddress(text)
			return address.String(), ok
		},
	},
	Method: {
		wanted:    "an HTTP method",
		fold:      strings.ToUpper,
		unordered: true,
		normalize: func(text string, _ *time.Location) (string, bool) { return strings.ToUpper(text), true },
	},
	Host: {
		wanted:    "a host name without a port",
		fold:      strings.ToLower,
		unordered: true,
		normalize: func(text string, _ *time.Location) (string, bool) {
			host, hasPort := httpvalue.Host(text)
			return host, host != "" && !hasPort
		},
	},
}

// apply returns v, or each of its elements, in the form. What does not fit is unknown.
func (f *form) apply(v value.Value, zone *time.Location) value.Value {
	switch kind := v.Kind(); {
	case !v.Readable(), kind == value.Number && f == numberForm:
		return v
	case kind == value.List:
		elements := make([]any, v.Len())
		for i := range elements {
			elements[i] = f.apply(v.Index(i), zone)
		}
		return value.Of(elements)
	case kind == value.Text && !v.Joined():
		if text, ok := f.normalize(v.Text(), zone); ok {
			return value.OfText(text)
		}
	}
	return value.OfUnknown()
}

func parseAddress(text string) (netip.Addr, bool) {
	address, err := netip.ParseAddr(text)
	return address.Unmap(), err == nil && address.Zone() == ""
}

// Range reads an address range as inCidr does.
func Range(text string) (netip.Prefix, bool) { return parseRange(text) }

// parseRange reads a CIDR range or one address. It leaves host bits set.
func parseRange(text string) (netip.Prefix, bool) {
	if !strings.Contains(text, "/") {
		address, ok := parseAddress(text)
		return netip.PrefixFrom(address, address.BitLen()), ok
	}
	prefix, err := netip.ParsePrefix(text)
	if prefix.Addr().Is4In6() {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-96)
	}
	return prefix, err == nil && prefix.IsValid()
}
