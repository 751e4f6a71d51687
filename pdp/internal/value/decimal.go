package value

import (
	"cmp"
	"strconv"
	"strings"
)

// decimal is sign × 0.DIGITS × 10^point, where DIGITS is head followed by
// tail and starts with no zero. Both point into the spelling, so comparing
// is exact and costs no more for 1e999999 than for 1.
type decimal struct {
	sign       int
	point      int64
	head, tail string
}

// parseNumber reads a JSON number, exponent included.
func parseNumber(spelling string) (decimal, bool) {
	mark := strings.IndexAny(spelling, "eE")
	if mark < 0 {
		return parseDecimal(spelling)
	}
	exponent, err := strconv.ParseInt(spelling[mark+1:], 10, 32)
	number, ok := parseDecimal(spelling[:mark])
	number.point += exponent
	return number, ok && err == nil
}

// parseDecimal reads digits with an optional sign and fraction. Text with an
// exponent is no number, since ids such as 12e45 look the same.
func parseDecimal(spelling string) (decimal, bool) {
	number := decimal{sign: 1}
	if rest, negative := strings.CutPrefix(spelling, "-"); negative {
		spelling, number.sign = rest, -1
	} else {
		spelling = strings.TrimPrefix(spelling, "+")
	}
	whole, fraction, hasPoint := strings.Cut(spelling, ".")
	if !allDigits(whole) || hasPoint && !allDigits(fraction) {
		return decimal{}, false
	}
	number.head, number.tail = strings.TrimLeft(whole, "0"), fraction
	number.point = int64(len(number.head))
	if number.head == "" {
		number.tail = strings.TrimLeft(fraction, "0")
		number.point = int64(len(number.tail) - len(fraction))
		if number.tail == "" {
			number.sign = 0
		}
	}
	return number, true
}

func allDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return text != ""
}

func (d decimal) digit(i int) byte {
	switch {
	case i < len(d.head):
		return d.head[i]
	case i < len(d.head)+len(d.tail):
		return d.tail[i-len(d.head)]
	}
	return '0'
}

func (d decimal) compare(other decimal) int {
	if d.sign != other.sign || d.sign == 0 {
		return cmp.Compare(d.sign, other.sign)
	}
	order := cmp.Compare(d.point, other.point)
	length := max(len(d.head)+len(d.tail), len(other.head)+len(other.tail))
	for i := 0; order == 0 && i < length; i++ {
		order = cmp.Compare(d.digit(i), other.digit(i))
	}
	return order * d.sign
}
