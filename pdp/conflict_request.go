package pdp

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/logic"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// exampleDraft puts values where a request and its user would have them. It need not succeed, since the engine checks.
type exampleDraft struct {
	request   Attributes
	user      User
	path      []string
	patterns  []*resource.Pattern
	anyAction bool
	// clock has the bindings that the request's time must meet.
	clock map[condition.Root]logic.Binding
}

func (d *exampleDraft) bindAll(bindings []logic.Binding) {
	d.clock = map[condition.Root]logic.Binding{}
	for _, binding := range bindings {
		if binding.Value.Readable() {
			d.bind(binding)
		}
	}
	path := resource.Spell(d.path)
	d.request["userId"], d.request["resource"] = d.user.Username, path
	for i := range d.user.Relationships {
		d.user.Relationships[i].Resource = path
	}
}

func (d *exampleDraft) bind(b logic.Binding) {
	data, text := jsonValue(b.Value), b.Value.Text()
	switch b.Root {
	case condition.UserID:
		d.user.Username = text
	case condition.UserGroups:
		d.request["groups"] = data
	case condition.User:
		d.bindUser(b.Name, data, text)
	case condition.Relationship:
		if data == true {
			d.user.Relationships = append(d.user.Relationships, Relationship{Relation: b.Name})
		}
	case condition.TenantID:
		d.request["tenant"] = text
	case condition.Resource:
		d.bindResource(b, data)
	case condition.Token:
		setNested(d.request, data, "token", b.Name)
	case condition.Time, condition.Hour, condition.TimeOfDay, condition.DayOfWeek:
		d.clock[b.Root] = b
	case condition.Method:
		if method := strings.ToUpper(text); d.anyAction && isHTTPMethod(method) {
			d.request["action"] = method
		}
		setNested(d.request, text, "request", "method")
	case condition.Host:
		setNested(d.request, text, "request", "host")
	case condition.Header:
		setNested(d.request, text, "request", "headers", b.Name)
	case condition.Query:
		setNested(d.request, text, "request", "query", b.Name)
	case condition.Body:
		setNested(d.request, data, slices.Concat([]string{"request", "body"}, b.Keys)...)
	case condition.IPAddress, condition.UserAgent, condition.RequestSize, condition.Environment:
		setNested(d.request, data, "environment", b.Name)
	}
}

func (d *exampleDraft) bindUser(name string, data any, text string) {
	switch {
	case name == emailAttribute:
		d.user.Email = text
	case d.user.Attributes == nil:
		d.user.Attributes = Attributes{name: data}
	default:
		d.user.Attributes[name] = data
	}
}

func (d *exampleDraft) bindResource(b logic.Binding, data any) {
	place, err := strconv.Atoi(strings.TrimPrefix(b.Variable, b.FullName+"\x00"))
	if err != nil { // The policy's patterns differ in where they capture it.
		place = capturedSegment(d.patterns[0], b.Name)
	}
	if 0 <= place && place < len(d.path) {
		d.path[place] = b.Value.Text()
	} else {
		setNested(d.request, data, "resourceAttributes", b.Name)
	}
}

// times returns the instants to try. The zero time is for a request that needs none.
func (d *exampleDraft) times() []time.Time {
	if len(d.clock) == 0 {
		return []time.Time{{}}
	}
	base := time.Now().Truncate(time.Hour)
	if b, ok := d.clock[condition.Time]; ok {
		base, _ = time.Parse(time.RFC3339Nano, b.Value.Text()) // The samples of a time are times.
	}
	var before, after []time.Time
	for days := -7; days <= 7; days++ {
		switch instant := d.onClock(base.AddDate(0, 0, days)); {
		case !d.isOnWeekday(instant):
		case instant.Before(base):
			before = []time.Time{instant}
		case after == nil:
			after = []time.Time{instant}
		}
	}
	return append(after, before...)
}

// onClock moves an instant, within its day, to the time of day that is wanted.
func (d *exampleDraft) onClock(instant time.Time) time.Time {
	b, ok := d.clock[condition.TimeOfDay]
	if !ok {
		if b, ok = d.clock[condition.Hour]; !ok {
			return instant
		}
	}
	hourText, minuteText, _ := strings.Cut(b.Value.Text(), ":")
	hour, _ := strconv.Atoi(hourText)
	minute, _ := strconv.Atoi(minuteText) // An hour alone has none.
	year, month, day := instant.In(b.Zone).Date()
	return time.Date(year, month, day, hour, minute, 0, 0, b.Zone)
}

func (d *exampleDraft) isOnWeekday(instant time.Time) bool {
	b, ok := d.clock[condition.DayOfWeek]
	return !ok || strings.EqualFold(instant.In(b.Zone).Weekday().String(), b.Value.Text())
}

func setNested(object map[string]any, data any, keys ...string) {
	for _, key := range keys[:len(keys)-1] {
		inner, ok := object[key].(map[string]any)
		if !ok {
			inner = map[string]any{}
			object[key] = inner
		}
		object = inner
	}
	object[keys[len(keys)-1]] = data
}

func jsonValue(v value.Value) any {
	switch v.Kind() {
	case value.Bool:
		return v.Text() == "true"
	case value.Number:
		return json.Number(v.Text())
	case value.Text:
		return v.Text()
	case value.List:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = jsonValue(v.Index(i))
		}
		return list
	}
	return nil
}
