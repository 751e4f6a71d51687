package pdp

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

// RestrictionPriority is the priority of a policy whose template restricts.
// It is above any that a model can state, so no Permit outranks or ties with it.
const RestrictionPriority = maxPriority + 1

// Template describes a kind of policy that is written as parameters.
type Template struct {
	Name        string `json:"name"`
	Title       string `json:"title"`
	Description string `json:"description"`
	// Restricts is true if the policy only ever refuses. It then has RestrictionPriority
	// and takes no other. Any other template grants, and its target must list resources.
	Restricts  bool                `json:"restricts"`
	Parameters []TemplateParameter `json:"parameters"`
}

// TemplateParameter describes one key of a policy's parameters.
type TemplateParameter struct {
	Name        string `json:"name"`
	Title       string `json:"title"`
	Description string `json:"description"`
	// Type says what the text must spell: text, username, timeOfDay, day, time, addressRange or attribute.
	Type string `json:"type"`
	// List is true if the value is a list of one or more such texts.
	List     bool `json:"list"`
	Required bool `json:"required"`
	// Choices, if set, are all the values there are.
	Choices []string `json:"choices,omitempty"`
	Default string   `json:"default,omitempty"`
	// Example is a valid value, or one element of a valid list.
	Example string `json:"example"`
}

// Templates lists the templates that a policy can name.
func Templates() []Template {
	described := make([]Template, len(templates))
	for i, t := range templates {
		described[i] = t.Template
		described[i].Parameters = slices.Clone(t.Parameters)
		for j := range t.Parameters {
			described[i].Parameters[j].Choices = slices.Clone(t.Parameters[j].Choices)
		}
	}
	return described
}

// Expanded returns the policy as the engine runs it: with a priority, and with
// rules in place of a template. If the template or its parameters are invalid
// there are no rules. It is for analysis, since RestrictionPriority does not compile.
func (p *Policy) Expanded() Policy {
	// Whether parameters are valid, and the rules they give, do not depend on the zone.
	return (&compiler{Report: &document.Report{}}).expand(p, top, time.UTC)
}

func (c *compiler) expand(source *Policy, at *document.Path, zone *time.Location) Policy {
	expanded := *source
	expanded.Template, expanded.Parameters = "", nil
	expanded.Priority = cmp.Or(source.Priority, new(defaultPriority))
	if source.Template == "" {
		if source.Parameters != nil {
			c.Errorf(at.Key("parameters"), "parameters need a template, one of %s", strings.Join(templateNames(), ", "))
		}
		return expanded
	}
	expanded.Rules = nil
	if len(source.Rules) > 0 {
		c.Errorf(at.Key("rules"), "a policy has a template or rules, not both")
	}
	i := slices.Index(templateNames(), source.Template)
	if i < 0 {
		c.Errorf(at.Key("template"), "unknown template %.80q%s", source.Template, choices(source.Template, templateNames()))
		return expanded
	}
	chosen, effect := &templates[i], "Permit"
	switch {
	case chosen.Restricts:
		if effect, expanded.Priority = "Deny", new(RestrictionPriority); source.Priority != nil {
			c.Errorf(at.Key("priority"), "the template %s ranks above every priority; leave the key out", chosen.Name)
		}
	case source.Target.Resources == nil:
		c.Errorf(at.Key("target"), `the template %s grants, so the target must list resources; "*" is all of them`, chosen.Name)
	}
	given := arguments{compiler: c, at: at.Key("parameters"), zone: zone}
	if !given.read(&chosen.Template, source.Parameters) {
		return expanded
	}
	admitted := chosen.admits(&given)
	if chosen.Restricts {
		// Unknown stays unknown, which a Deny rule refuses too.
		admitted = map[string]any{"not": admitted}
	}
	if !given.invalid {
		expanded.Rules = []Rule{{ID: chosen.Name, Effect: effect, Condition: admitted}}
	}
	return expanded
}

func templateNames() (names []string) {
	for i := range templates {
		names = append(names, templates[i].Name)
	}
	return names
}

// choices ends a message about an unknown name.
func choices(name string, known []string) string {
	return " (there are " + strings.Join(known, ", ") + ")" + document.Suggest(name, slices.Values(known))
}
