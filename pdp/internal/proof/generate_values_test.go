package proof

import (
	"encoding/json"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

var (
	usernames   = []string{"ann", "bob", "Ann", "zoë"}
	groupNames  = []string{"staff", "ops", "Staff", "*"}
	tenantNames = []string{"acme", "globex", "Acme"}
	services    = []string{"shop", "billing", reservedService}
	actions     = []string{"GET", "GET", "get", "HEAD", "POST", "Post", "read"}
	timezones   = []string{"UTC", "Europe/Berlin", "America/New_York", "Asia/Kolkata", "Australia/Lord_Howe", "Pacific/Kiritimati"}

	// The edges of office hours, of a week, and of daylight saving in the zones above.
	instants = []string{
		"2027-01-03T23:00:00Z", "2027-01-04T00:00:00Z", "2027-01-04T08:00:00Z", "2027-01-04T09:00:00+01:00",
		"2027-01-04T16:01:00Z", "2027-01-04T22:00:00Z", "2027-01-09T06:00:00Z", "2027-03-14T07:00:00Z",
		"2027-03-28T01:00:00Z", "2027-03-29T07:00:00Z", "2027-04-03T15:00:00Z", "2027-10-31T00:30:00.5Z",
		"2027-10-31T02:30:00+01:00", "2300-01-01T00:00:00Z", "1969-12-31T23:59:59Z",
	}
	clockTimes = []string{"00:00", "02:00", "02:30", "03:00", "06:00", "09:00", "17:00", "22:00", "23:59"}
	weekdays   = []string{"MONDAY", "Monday", "TUESDAY", "friday", "Saturday", "SUNDAY"}

	numbers = []any{
		0, 7, int64(10), 2.5, 0.1, -7, uint64(18446744073709551615),
		json.Number("-0"), json.Number("7.0"), json.Number("1e1"), json.Number("25E-1"), json.Number("9"), json.Number("42"),
		json.Number("-7.5"), json.Number("0.1"), json.Number("0.10000000000000000001"), json.Number("1e-30"),
		json.Number("9007199254740992"), json.Number("9007199254740993"), json.Number("-9007199254740993"),
		json.Number("9223372036854775807"), json.Number("9223372036854775808"), json.Number("18446744073709551616"),
		json.Number("1e30"), json.Number("1000000000000000000000000000001"),
	}
	numericTexts = []string{
		"7", "007", "+7", "7.0", "-7", "-0", "9", "10", "42", "2.50", "0.1", "9007199254740993", "1000000000000000000000000000000",
		"1e1", "7.", ".1", " 7", "0x7", "NaN", "٧",
	}
	words     = []string{"a", "A", "ab", "b", "a,b", "a b", "é", "É", "日本", "", "true", "null", "ann", "bob", "acme", "staff", "a\nb"}
	regexps   = []string{"a", "a|ab", "a.*", ".", "(?i)é|A", "[0-9]+", "^a$", "a*?", "", `\Qa`, "(?m)^b$"}
	addresses = []string{
		"198.51.100.7", "198.51.100.128", "198.51.101.0", "::ffff:198.51.100.7", "::ffff:c633:6480", "2001:db8::1", "2001:DB9::",
		"198.51.100", "198.051.100.7", "198.51.100.7:80",
	}
	ranges = []string{"198.51.100.0/24", "198.51.100.0/25", "198.51.100.7/32", "::ffff:198.51.100.0/120", "2001:db8::/32", "0.0.0.0/0", "::/0"}
)

// valueKind ties the name of an attribute to what it usually holds.
type valueKind string

const (
	wordKind    valueKind = "word"
	numberKind  valueKind = "number"
	flagKind    valueKind = "flag"
	instantKind valueKind = "instant"
	listKind    valueKind = "list"
	addressKind valueKind = "address"
	rangeKind   valueKind = "range"
)

var valueKinds = []valueKind{wordKind, numberKind, flagKind, instantKind, listKind, addressKind, rangeKind}

func (g generator) literal(kind valueKind) any {
	switch kind {
	case numberKind:
		return pick[any](g, pick(g, numbers...), pick(g, numbers...), pick(g, numericTexts...))
	case flagKind:
		return g.chance(50)
	case instantKind:
		return pick(g, instants...)
	case listKind:
		return repeat(g, 1, 3, g.listItem)
	case addressKind:
		return pick(g, addresses...)
	case rangeKind:
		return pick[any](g, pick(g, ranges...), anyList(several(g, 1, 3, ranges...)))
	default:
		return pick(g, words...)
	}
}

func (g generator) listItem() any { return pick[any](g, "a", "a", "b", "staff", "ops", "7", 7, true) }

// value is usually of the kind asked for, and now and then anything at all.
func (g generator) value(kind valueKind) any {
	if g.chance(85) {
		return g.literal(kind)
	}
	return pick[any](g, nil, []any{}, []any{nil, "a"}, []any{[]any{"a"}}, map[string]any{"word": "a"}, g.literal(g.strayKind()))
}

// strayKind is never an address, which the engine also takes as a range of one.
func (g generator) strayKind() valueKind {
	return pick(g, wordKind, numberKind, flagKind, instantKind, listKind, rangeKind)
}

func (g generator) attributes(percent int) pdp.Attributes {
	attributes := pdp.Attributes{}
	for _, kind := range valueKinds {
		if g.chance(percent) {
			attributes[string(kind)] = g.value(kind)
		}
	}
	if g.chance(percent / 2) {
		attributes["nested"] = map[string]any{"word": g.value(wordKind)}
	}
	if g.chance(percent / 5) {
		attributes["nested.word"] = g.literal(wordKind)
	}
	if g.chance(percent / 2) {
		attributes["tenant_id"] = pick[any](g, "acme", "acme", "globex", "Acme", nil, 7, []any{"acme"})
	}
	return attributes
}

func (g generator) instant() time.Time { return must(time.Parse(time.RFC3339, pick(g, instants...))) }
