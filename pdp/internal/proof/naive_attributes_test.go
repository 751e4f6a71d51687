package proof

import (
	"strings"
	"sync"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

func (s scope) attribute(name string) any {
	switch root, rest, _ := strings.Cut(name, "."); root {
	case "user", "userAttribute":
		return s.userAttribute(rest)
	case "resource", "resourceAttribute":
		return s.resourceAttribute(rest)
	case "tenant":
		if rest == "id" {
			return unlessEmpty(s.request.Tenant)
		}
		tenant := find(s.model.Tenants, func(t pdp.Tenant) bool { return t.Name == s.request.Tenant })
		return lookup(tenant.Attributes, rest)
	case "environment":
		return s.environmentAttribute(rest)
	case "timeOfDay":
		return s.localTime().Format("15:04")
	case "dayOfWeek":
		return strings.ToUpper(s.localTime().Weekday().String())
	case "request":
		return httpAttribute(s.request, rest)
	case "token":
		return lookup(s.request.Token, rest)
	}
	panic("no such attribute: " + name)
}

func (s scope) userAttribute(name string) any {
	switch {
	case s.request.UserID == "":
		return nil
	case name == "id":
		return s.request.UserID
	case name == "email":
		return unlessEmpty(s.user().Email)
	case name == "groups":
		return anyList(s.request.Groups)
	}
	return lookup(s.user().Attributes, name)
}

func (s scope) resourceAttribute(name string) any {
	mostLiteral := -1
	var winner any
	for _, entry := range s.model.Resources {
		value := lookup(entry.Attributes, name)
		if _, matches := s.match(entry.Resource, fitsExactly); !matches || value == nil {
			continue
		}
		switch length := s.literalLength(entry.Resource); {
		case length > mostLiteral:
			mostLiteral, winner = length, value
		case length == mostLiteral && !sameValue(winner, value):
			winner = unreadable{}
		}
	}
	return firstPresent(winner, s.captures[name], lookup(s.request.ResourceAttributes, name))
}

func (s scope) environmentAttribute(name string) any {
	environment := s.request.Environment
	var field any
	switch name {
	case "time":
		return environment.Time.Format(time.RFC3339Nano)
	case "time_of_day":
		return s.localTime().Hour()
	case "tenant_id":
		return unlessEmpty(s.request.Tenant)
	case "ip_address":
		field = unlessEmpty(environment.IPAddress)
	case "user_agent":
		field = unlessEmpty(environment.UserAgent)
	case "request_size":
		field = unlessEmpty(environment.RequestSize)
	}
	return firstPresent(field, lookup(environment.Other, name))
}

// zones saves reading a zone's file for every comparison.
var zones sync.Map

func (s scope) localTime() time.Time {
	zone, ok := zones.Load(s.timezone)
	if !ok {
		zone = must(time.LoadLocation(s.timezone))
		zones.Store(s.timezone, zone)
	}
	return s.request.Environment.Time.In(zone.(*time.Location))
}

// lookup tries a dotted name as one key, and then as a walk through objects.
func lookup(attributes map[string]any, name string) any {
	value, exact := attributes[name]
	if !exact {
		value = attributes
		for key := range strings.SplitSeq(name, ".") {
			if object, _ := value.(map[string]any); value != pdp.Unknown() {
				value = object[key]
			}
		}
	}
	if value == pdp.Unknown() {
		return unreadable{}
	}
	return value
}

func firstPresent(values ...any) any { return find(values, func(v any) bool { return v != nil }) }

func unlessEmpty[T ~string](text T) any {
	if text == "" {
		return nil
	}
	return text
}

func anyList[T any](items []T) []any {
	list := make([]any, len(items))
	for i, item := range items {
		list[i] = item
	}
	return list
}
