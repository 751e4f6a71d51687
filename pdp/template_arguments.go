package pdp

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// The types of a template's parameter.
const (
	typeText         = "text"
	typeUsername     = "username"
	typeTimeOfDay    = "timeOfDay"
	typeDay          = "day"
	typeTime         = "time"
	typeAddressRange = "addressRange"
	typeAttribute    = "attribute"
)

// typeNouns complete "expected ...".
var typeNouns = map[string]string{
	typeText:         "text",
	typeUsername:     "a username",
	typeTimeOfDay:    "a time of day",
	typeDay:          "a day from MONDAY to SUNDAY,",
	typeTime:         "a time",
	typeAddressRange: "an address range",
	typeAttribute:    "user.NAME or token.CLAIM,",
}

const maxArgumentList = 10_000

// arguments are the parameters of one policy, checked and normalised.
type arguments struct {
	compiler *compiler
	at       *document.Path
	zone     *time.Location
	values   map[string][]string
	invalid  bool
}

func (a *arguments) one(name string) string { return strings.Join(a.values[name], "") }

func (a *arguments) list(name string) (list []any) {
	for _, text := range a.values[name] {
		list = append(list, text)
	}
	return list
}

func (a *arguments) refuse(at *document.Path, format string, args ...any) {
	a.invalid = true
	a.compiler.Errorf(at, format, args...)
}

// read reports whether the parameters are what the template takes.
func (a *arguments) read(t *Template, given Attributes) bool {
	a.values = map[string][]string{}
	var names []string
	for i := range t.Parameters {
		parameter := &t.Parameters[i]
		names = append(names, parameter.Name)
		switch data, present := given[parameter.Name]; {
		case present:
			a.values[parameter.Name] = a.texts(parameter, value.Of(data), a.at.Key(parameter.Name))
		case parameter.Required:
			a.refuse(a.at, "the template %s needs the parameter %s: %s", t.Name, parameter.Name, parameter.wanted(parameter.List))
		case parameter.Default != "":
			a.values[parameter.Name] = []string{parameter.Default}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		switch {
		case slices.Contains(names, name):
		case name == "timezone" || name == "priority" || name == "tenant" || name == "target":
			a.refuse(a.at.Key(name), "%s is a key of the policy, not a parameter%s", name, choices(name, names))
		default:
			a.refuse(a.at.Key(name), "unknown parameter %.80q of the template %s%s", name, t.Name, choices(name, names))
		}
	}
	return !a.invalid
}

func (p *TemplateParameter) wanted(list bool) string {
	one := typeNouns[p.Type] + ` such as "` + p.Example + `"`
	if list {
		return "a list, each element " + one
	}
	return one
}

// texts refuses null as well, since a value that rendered to nothing would lift a limit.
func (a *arguments) texts(parameter *TemplateParameter, given value.Value, at *document.Path) (texts []string) {
	switch {
	case !parameter.List:
		return []string{a.text(parameter, given, at)}
	case given.Len() == 0:
		a.refuse(at, "expected %s, found %s", parameter.wanted(true), spellArgument(given))
	case given.Len() > maxArgumentList:
		a.refuse(at, "the list is longer than the limit of %d elements", maxArgumentList)
	default:
		for i := range given.Len() {
			texts = append(texts, a.text(parameter, given.Index(i), at.Index(i)))
		}
	}
	return texts
}

func (a *arguments) text(parameter *TemplateParameter, given value.Value, at *document.Path) (text string) {
	ok := given.Kind() == value.Text
	if ok {
		text, ok = a.normalize(parameter.Type, given.Text(), at)
	}
	switch isName := parameter.Type == typeText || parameter.Type == typeUsername; {
	case ok:
	case isName && (given.Kind() == value.Number || given.Kind() == value.Bool):
		// YAML has respelt it by now, and 0x10 is not the user 16.
		a.refuse(at, "expected %s, found %s; put it in quotes", parameter.wanted(false), given)
	default:
		a.refuse(at, "expected %s, found %s", parameter.wanted(false), spellArgument(given))
	}
	return text
}

func (a *arguments) normalize(parameterType, text string, at *document.Path) (string, bool) {
	switch parameterType {
	case typeTimeOfDay:
		return timetext.Clock(text)
	case typeDay:
		return timetext.Weekday(text)
	case typeTime:
		// It stays as written, to be read in the zone that the policy then has.
		_, err := timetext.Instant(text, a.zone)
		return text, err == nil
	case typeAddressRange:
		prefix, ok := condition.Range(text)
		if ok && prefix != prefix.Masked() {
			a.compiler.Warnf(at, "%q is read as the whole range %s", text, prefix.Masked())
		}
		return prefix.Masked().String(), ok
	case typeAttribute:
		attribute, err := condition.ParseAttribute(text, a.zone)
		return text, err == nil && (attribute.Root == condition.User || attribute.Root == condition.Token)
	}
	return a.compiler.name(text, at), true
}

func spellArgument(given value.Value) string {
	switch {
	case given.Kind() == value.Missing:
		return "nothing"
	case given.Kind() == value.List && given.Len() == 0:
		return "an empty list"
	}
	return given.String()
}
