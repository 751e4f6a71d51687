package bulk

import (
	"encoding/json"
	"regexp"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

var (
	userAttribute      = regexp.MustCompile(`^user(?:Attribute)?\.(.+)$`)
	userAttributeInCEL = regexp.MustCompile(`\buser(?:Attribute)?(?:\.([\w.]*\w)|\[\s*(?:"([^"]+)"|'([^']+)'))`)
)

// comparedIn lists the attributes of users that the conditions of a model read.
func comparedIn(model *pdp.Model) (names []string) {
	var conditions []pdp.Condition
	for i := range model.Permissions {
		conditions = append(conditions, model.Permissions[i].Constraints)
	}
	for i := range model.Roles {
		conditions = append(conditions, model.Roles[i].Constraints)
	}
	for i := range model.Policies {
		policy := model.Policies[i].Expanded()
		for _, rule := range policy.Rules {
			conditions = append(conditions, rule.Condition)
		}
		if policy.SecondApproval != nil {
			conditions = append(conditions, policy.SecondApproval.When)
		}
	}
	// A template's rules have lists and maps of many types, and JSON has one of each.
	var plain any
	decoder := json.NewDecoder(strings.NewReader(jsonOf(conditions)))
	decoder.UseNumber()
	_ = decoder.Decode(&plain) // jsonOf has made it.
	eachUserAttribute(plain, func(name string) {
		// A name with dots is one key, or else a way into an object.
		outermost, _, _ := strings.Cut(name, ".")
		names = append(names, name, outermost)
	})
	return names
}

func eachUserAttribute(condition any, visit func(name string)) {
	visitMatches := func(form *regexp.Regexp, text string) {
		for _, match := range form.FindAllStringSubmatch(text, -1) {
			visit(strings.Join(match[1:], ""))
		}
	}
	switch parts := condition.(type) {
	case []any:
		for _, part := range parts {
			eachUserAttribute(part, visit)
		}
	case map[string]any:
		for key, part := range parts {
			switch text, _ := part.(string); key {
			case "cel":
				visitMatches(userAttributeInCEL, text)
			case "var":
				visitMatches(userAttribute, text)
			default:
				visitMatches(userAttribute, key)
				eachUserAttribute(part, visit)
			}
		}
	}
}
