package downgrade

import (
	"maps"
	"slices"
	"strings"
)

// blind makes each test of CEL or of a relationship unknown, in place, and reports whether there
// was one. Unknown never grants and never lifts a deny, wherever in a condition it stands.
func blind(condition map[string]any) (changed bool) {
	var unknown bool
	for key, operand := range condition {
		switch key {
		case "and", "or", "not":
			parts, isList := operand.([]any)
			if !isList {
				parts = []any{operand}
			}
			for _, part := range parts {
				inner, _ := part.(map[string]any)
				changed = blind(inner) || changed
			}
		default:
			if key == "cel" || isRelationship(key) || readsRelationship(operand) {
				delete(condition, key)
				unknown = true
			}
		}
	}
	if unknown {
		// A comparison with null is unknown. Any that it replaces is made unknown too, which is as safe.
		condition["equals"] = []any{nil, true}
	}
	return changed || unknown
}

func isRelationship(attribute string) bool { return strings.HasPrefix(attribute, "relationship.") }

func readsRelationship(operand any) bool {
	switch operand := operand.(type) {
	case []any:
		return slices.ContainsFunc(operand, readsRelationship)
	case map[string]any:
		attribute, _ := operand["var"].(string)
		return isRelationship(attribute) || slices.ContainsFunc(slices.Collect(maps.Values(operand)), readsRelationship)
	}
	return false
}
