package pdp

import (
	"strconv"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

func (e *evaluation) valueOf(attribute *condition.Attribute) value.Value {
	request := &e.request
	switch attribute.Root {
	case condition.UserID, condition.UserGroups, condition.User:
		return e.userValue(attribute)
	case condition.Resource:
		return e.resourceValue(attribute)
	case condition.Relationship:
		return e.relationshipValue(attribute.Name)
	case condition.TenantID:
		return value.OfOptionalText(request.Tenant)
	case condition.Tenant:
		return named(attribute, e.snapshot.tenants[request.Tenant].get)
	case condition.Token:
		return named(attribute, request.Token.get)
	case condition.Method, condition.Host, condition.Header, condition.Query, condition.Body:
		return e.httpValue(attribute)
	}
	return e.environmentValue(attribute)
}

// named reads a name with dots as one key if there is such a key, as for a
// claim named by a URL, and otherwise as a way into nested objects.
func named(attribute *condition.Attribute, get func(name string) (value.Value, bool)) value.Value {
	found, present := get(attribute.Name)
	if present || len(attribute.Keys) < 2 {
		return found
	}
	found, _ = get(attribute.Keys[0])
	return found.Walk(attribute.Keys[1:])
}

func (e *evaluation) userValue(attribute *condition.Attribute) value.Value {
	switch {
	case e.request.UserID == "":
		return value.Value{}
	case attribute.Root == condition.UserID:
		return value.OfText(e.request.UserID)
	case attribute.Root == condition.UserGroups:
		return value.OfTexts(&e.request.Groups)
	case e.user == &unknownUser:
		return value.OfUnknown()
	case e.user == nil:
		return value.Value{}
	}
	return named(attribute, e.user.attributes.get)
}

func (e *evaluation) environmentValue(attribute *condition.Attribute) value.Value {
	environment := &e.request.Environment
	switch root := attribute.Root; {
	case root == condition.Time:
		return value.OfText(e.now().UTC().Format(time.RFC3339Nano))
	case root == condition.Hour:
		return value.OfNumber(strconv.Itoa(e.now().In(attribute.Zone).Hour()))
	case root == condition.TimeOfDay:
		return value.OfText(timetext.ClockOf(e.now().In(attribute.Zone)))
	case root == condition.DayOfWeek:
		return value.OfText(timetext.WeekdayOf(e.now().In(attribute.Zone)))
	case root == condition.IPAddress && environment.IPAddress != "":
		return value.OfText(environment.IPAddress)
	case root == condition.UserAgent && environment.UserAgent != "":
		return value.OfText(environment.UserAgent)
	case root == condition.RequestSize && environment.RequestSize != "":
		return value.OfNumber(string(environment.RequestSize))
	}
	return named(attribute, environment.Other.get)
}

// resourceValue asks the most trusted source first, and the caller last.
func (e *evaluation) resourceValue(attribute *condition.Attribute) value.Value {
	found := e.entryValue(attribute)
	if pattern := e.captures.pattern; pattern != nil && found.Kind() == value.Missing {
		found = pattern.Capture(attribute.Name, e.segments, e.captures.fit)
	}
	if found.Kind() == value.Missing {
		found = named(attribute, e.request.ResourceAttributes.get)
	}
	return found
}

// entryValue reads the matching entry with most literal text that has the
// attribute. If entries tie and differ, the attribute is unknown.
func (e *evaluation) entryValue(attribute *condition.Attribute) (best value.Value) {
	if !e.entriesSet {
		e.findEntries()
	}
	if e.entriesUnknown {
		return value.OfUnknown()
	}
	most := -1
	for _, slot := range e.entries {
		for _, entry := range *slot {
			switch found := named(attribute, entry.attributes.get); {
			case found.Kind() == value.Missing || entry.literalLength < most || entry.pattern.Match(e.segments) != resource.Exact:
			case entry.literalLength > most:
				best, most = found, entry.literalLength
			case best.Kind() != found.Kind() || value.Equal(best, found) != value.True:
				best = value.OfUnknown()
			}
		}
	}
	return best
}
