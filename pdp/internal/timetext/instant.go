// Package timetext reads times, zones and days as people write them.
package timetext

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"
	_ "time/tzdata" // A model must load the same in an image without zone files.
)

// RFC3339 reads a time in exactly that form. It is quick to refuse other text.
func RFC3339(text string) (time.Time, bool) {
	if len(text) < len("2006-01-02T15:04:05Z") || text[4] != '-' || text[13] != ':' || text[19] == ',' {
		return time.Time{}, false
	}
	instant, err := time.Parse(time.RFC3339, strings.ToUpper(text))
	return instant, err == nil
}

var instantForm = regexp.MustCompile(`(?i)^(\d{4}-\d\d?-\d\d?)` +
	`(?:(?:T| +)(\d\d?:\d\d)(:\d\d(?:\.\d+)?)? *(?:(Z|UTC)|([+-])(\d\d?)(?::?(\d\d))?)?)?$`)

// Instant reads an RFC 3339 time, or the looser forms of YAML and SQL. A date
// alone is its first moment. Text without an offset is read in zone, and is
// refused if zone is nil.
func Instant(text string, zone *time.Location) (time.Time, error) {
	if instant, ok := RFC3339(text); ok {
		return instant, nil
	}
	if parts := instantForm.FindStringSubmatch(text); parts != nil {
		local := parts[1] + " " + cmp.Or(parts[2], "00:00") + cmp.Or(parts[3], ":00")
		layout := "2006-1-2 15:04:05"
		switch {
		case parts[4] != "":
			zone = time.UTC
		case parts[5] != "":
			local += fmt.Sprintf(" %s%02s:%02s", parts[5], parts[6], parts[7])
			layout, zone = layout+" -07:00", time.UTC
		case zone == nil:
			return time.Time{}, fmt.Errorf("%q names no offset; write it like 2027-06-30T09:00:00Z", text)
		}
		if instant, err := time.ParseInLocation(layout, local, zone); err == nil {
			return instant, nil
		}
	}
	return time.Time{}, fmt.Errorf("%.60q is not a time; write it like 2027-06-30T09:00:00Z", text)
}

// Zone loads an IANA zone. Empty text is UTC. The host's own zone is refused,
// as it would make a model decide differently from one machine to the next.
func Zone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" || name == "localtime" {
		return time.UTC, fmt.Errorf("unknown time zone %.60q; use an IANA name such as Europe/Berlin", name)
	}
	return zone, nil
}
