package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// DateOrder says how to read a date such as 01/02/2027. The zero value refuses to guess.
type DateOrder string

// The orders.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
)

// ErrAmbiguous is for text that could be more than one date.
var ErrAmbiguous = errors.New("is ambiguous")

var (
	clockForm   = regexp.MustCompile(`^(.*?)(?:t|,? +(?:at +)?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? *([ap]m)? *(z|utc|gmt)?(?:([+-])([01]?\d)(?::?([0-5]\d))?)?$`)
	weekdayForm = regexp.MustCompile(`^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?[.,]* +`)
	datePart    = `(\d{1,4}|[a-z]+)(?:st|nd|rd|th)?`
	dateForm    = regexp.MustCompile(`^` + datePart + `[-/., ]+` + datePart + `[-/., ]+` + datePart + `\.?$|^(\d{4})(\d\d)(\d\d)$`)
	serialForm  = regexp.MustCompile(`^\d+([.,]\d+)?$`)

	errNoDate = errors.New("is not a date; write it like 2027-06-30 or 2027-06-30T09:00:00Z")
)

// ParseTime reads a date, which stands for its first moment, or a date and a time. Without an offset
// it is in zone. An error is a phrase that follows the value, and does not repeat it.
func ParseTime(text string, zone *time.Location, order DateOrder) (time.Time, error) {
	if instant, err := time.Parse(time.RFC3339, text); err == nil {
		return instant, nil
	}
	const longest = 80
	if len(text) > longest {
		return time.Time{}, errNoDate
	}
	// Recent systems put a narrow space before AM and PM.
	date := weekdayForm.ReplaceAllString(strings.ToLower(strings.ReplaceAll(text, "\u202f", " ")), "")
	var hour, minute, second, nanos int
	if clock := clockForm.FindStringSubmatch(date); clock != nil {
		date, hour, minute, second = clock[1], number(clock[2]), number(clock[3]), number(clock[4])
		nanos = number((clock[5] + "000000000")[:9])
		if half := clock[6]; hour > 23 || minute > 59 || second > 59 || half != "" && (hour == 0 || hour > 12) {
			return time.Time{}, errNoDate
		} else if half != "" {
			hour = hour%12 + 12*strings.Count(half, "p")
		}
		if clock[7] != "" || clock[8] != "" {
			zone = time.FixedZone("", number(clock[8]+"1")*(number(clock[9])*3600+number(clock[10])*60))
		}
	}
	year, month, day, err := parseDate(date, order)
	if err != nil {
		return time.Time{}, err
	}
	if month < 1 || month > 12 || time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Day() != day {
		return time.Time{}, errors.New("is no day of the calendar")
	}
	return time.Date(year, time.Month(month), day, hour, minute, second, nanos, zone), nil
}

func parseDate(text string, order DateOrder) (year, month, day int, _ error) {
	match := dateForm.FindStringSubmatch(text)
	if match == nil && serialForm.MatchString(text) {
		return 0, 0, 0, errors.New("is a number, and spreadsheets count days from different starts; format the column as dates like 2027-06-30")
	} else if match == nil {
		return 0, 0, 0, errNoDate
	}
	parts := slices.DeleteFunc(match[1:], func(part string) bool { return part == "" })
	isYear := func(part string) bool { return len(part) == 4 && number(part) > 0 }
	switch first, second := number(parts[0]), number(parts[1]); {
	case isYear(parts[0]):
		return first, cmp.Or(monthOf(parts[1]), second), number(parts[2]), nil
	case number(parts[2]) == 0 && parts[2] != "00":
		return 0, 0, 0, errNoDate
	case !isYear(parts[2]):
		return 0, 0, 0, fmt.Errorf("%w without a year of four digits; write it like 2027-06-30", ErrAmbiguous)
	case monthOf(parts[0]) > 0:
		month, day = monthOf(parts[0]), second
	case monthOf(parts[1]) > 0:
		month, day = monthOf(parts[1]), first
	case first == 0 || second == 0:
		return 0, 0, 0, errNoDate
	case order == DayFirst, order == "" && (first > 12 || first == second):
		month, day = second, first
	case order == MonthFirst, second > 12:
		month, day = first, second
	default:
		return 0, 0, 0, fmt.Errorf("%w: it could be %d %s or %d %s; write it like 2027-06-30, or give the date order, %s or %s",
			ErrAmbiguous, first, time.Month(second), second, time.Month(first), DayFirst, MonthFirst)
	}
	return number(parts[2]), month, day, nil
}

// number is zero for anything else.
func number(text string) int {
	value, _ := strconv.Atoi(text)
	return value
}

var months = strings.Fields("january february march april may june july august september october november december")

// monthOf takes an English name in lower case, or at least three letters of one. It is zero for anything else.
func monthOf(word string) int {
	return 1 + slices.IndexFunc(months, func(name string) bool { return len(word) >= 3 && strings.HasPrefix(name, word) })
}
