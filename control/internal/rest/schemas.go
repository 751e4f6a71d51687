package rest

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/pdp"
)

const schemaPrefix = "#/components/schemas/"

// schemaNames renames the types whose Go names need their package to make sense.
var schemaNames = map[string]string{
	"rest.problem": "ProblemDetails", "fleet.Listing": "Fleet", "store.Assigned": "AssignmentEntry",
	"rest.application": "ApplyResult", "rest.httpRequest": "HTTPRequest",
	"pdp.Step": "ExplanationStep", "pdp.Target": "PolicyTarget", "pdp.Rule": "PolicyRule",
	"health.Report": "HealthReport", "health.Components": "HealthComponents", "health.Component": "Health",
	"health.Database": "DatabaseFigure", "health.Cache": "CacheFigure", "health.Decisions": "DecisionsFigure",
	"alert.Entry": "Alert", "alert.Acknowledgement": "AlertAcknowledgement", "alert.Delivery": "AlertDelivery", "alert.Counts": "AlertCounts",
	"tripwire.Review": "FailOpenReview",
	"audit.Record":    "DecisionRecord", "audit.Stream": "AuditStream", "audit.Gap": "AuditGap", "audit.Point": "DashboardPoint", "audit.Hours": "DashboardWeekday",
}

// nameSchema reads a generic type from the inside out: page[entry[pdp.User]] is UserEntryPage.
func nameSchema(t reflect.Type, hint string) string {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Name() == "" {
		return huma.DefaultSchemaNamer(t, hint)
	}
	var name string
	for part := range strings.SplitSeq(strings.TrimRight(t.String(), "]"), "[") {
		part = part[strings.LastIndex(part, "/")+1:]
		if renamed, ok := schemaNames[part]; ok {
			part = renamed
		}
		part = part[strings.LastIndex(part, ".")+1:]
		name = strings.ToUpper(part[:1]) + part[1:] + name
	}
	return name
}

// schemaOf returns a reference to a type's schema.
func schemaOf[T any](registry huma.Registry) *huma.Schema {
	return registry.Schema(reflect.TypeFor[T](), true, "")
}

func definitionOf[T any](registry huma.Registry) *huma.Schema {
	return registry.SchemaFromRef(schemaOf[T](registry).Ref)
}

func define[T any](registry huma.Registry, schema *huma.Schema) *huma.Schema {
	name := nameSchema(reflect.TypeFor[T](), "")
	schema.Type, schema.AdditionalProperties = huma.TypeObject, false
	registry.Map()[name] = schema
	return &huma.Schema{Ref: schemaPrefix + name}
}

// joinSchemas defines Joined as an object with the properties of A and B.
func joinSchemas[Joined, A, B any](registry huma.Registry) *huma.Schema {
	a, b := definitionOf[A](registry), definitionOf[B](registry)
	properties := maps.Clone(b.Properties)
	maps.Copy(properties, a.Properties)
	return define[Joined](registry, &huma.Schema{Properties: properties, Required: slices.Concat(a.Required, b.Required)})
}

// patch describes a merge patch for T.
type patch[T any] struct{}

func (patch[T]) Schema(registry huma.Registry) *huma.Schema {
	properties := map[string]*huma.Schema{}
	for name, property := range definitionOf[T](registry).Properties {
		if property.Ref == schemaOf[pdp.Target](registry).Ref {
			property = schemaOf[patch[pdp.Target]](registry)
		}
		properties[name] = &huma.Schema{AnyOf: []*huma.Schema{property, {Type: "null"}}}
	}
	return define[patch[T]](registry, &huma.Schema{
		Description: "A JSON merge patch (RFC 7396): null removes a key, maps are merged, and a list is replaced whole",
		Properties:  properties,
	})
}

// refineModelSchemas adds what the engine's types do not tell huma, and removes what they tell it by accident.
func refineModelSchemas(registry huma.Registry) {
	for _, schema := range registry.Map() {
		for _, property := range schema.Properties {
			// The model reader has a tag called doc too.
			if slices.Contains([]string{"label", "notnull", "shorthand"}, property.Description) {
				property.Description = ""
			}
		}
	}
	verdicts := []any{string(pdp.Permit), string(pdp.Deny), string(pdp.Indeterminate)}
	definitionOf[evaluation](registry).Properties["decision"].Enum = verdicts
	definitionOf[pdp.ShadowResult](registry).Properties["decision"].Enum = verdicts
}
