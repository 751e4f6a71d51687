package cli

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/privilege"
	"github.com/portcullis-authz/portcullis/pdp"
)

func printWhoCan(command *cobra.Command, page privilege.Permitted) error {
	out, rows := command.OutOrStdout(), [][]string{{"KIND", "NAME", "ANSWER", "BY", "DEPENDS ON", "GROUPS SEEN"}}
	add := func(kind, name string, p privilege.Prospect, groups []string) {
		by := p.Reason
		if p.Permission != "" {
			by += ", " + p.Permission
		}
		rows = append(rows, []string{kind, name, p.Answer, by, strings.Join(p.DependsOn, ","), strings.Join(groups, ",")})
	}
	none := "Nobody else can."
	if command.Flag("cursor").Value.String() == "" {
		none = "Nobody can."
		if page.Anyone.Answer != privilege.No {
			add("anyone", "", page.Anyone, nil)
		}
		if page.Identified.Answer != privilege.No {
			add("any identity", "", page.Identified, nil)
		}
		for _, group := range page.Groups {
			add("group", group.Group, group.Prospect, nil)
		}
	}
	for _, user := range page.Items {
		add("user", user.User, user.Prospect, user.Groups)
	}
	if len(rows) > 1 {
		if err := printTable(out, rows); err != nil {
			return err
		}
	} else if page.NextCursor == "" {
		printLine(out, "%s", none)
	}
	if page.NextCursor != "" {
		printLine(out, "There may be more; add --cursor %s.", page.NextCursor)
	}
	return nil
}

func printEffectiveAccess(command *cobra.Command, access privilege.EffectiveAccess) error {
	out := command.OutOrStdout()
	if !access.Active {
		printLine(out, "User %s is inactive, so every request is refused.", access.User)
		return nil
	}
	printLine(out, "User %s has %s at revision %d, with the groups %q.", access.User, count(len(access.Permissions), "permission"), access.Revision, access.Groups)
	rows := [][]string{{"EFFECT", "PERMISSION", "ACTION", "RESOURCE", "SERVICE", "FROM", "LIMITS", "MAY BE REFUSED BY"}}
	add := func(effect string, permissions []privilege.EffectivePermission) {
		for _, p := range permissions {
			for _, source := range p.Sources {
				rows = append(rows, []string{
					effect, p.Name, p.Action, p.Resource, p.Service, spellGrantSource(source),
					spellGrantLimits(source, p.Constraints), strings.Join(slices.Concat(p.Denies, p.Policies), ","),
				})
			}
		}
	}
	add("grant", access.Permissions)
	add("deny", access.Denies)
	if err := printAccessTable(out, rows); err != nil {
		return err
	}
	rows = [][]string{{"POLICY", "TENANT", "TARGET", "EFFECT", "IF"}}
	for _, policy := range access.Policies {
		for _, rule := range policy.Expanded().Rules {
			var condition string
			if rule.Condition != nil {
				condition = spellAsJSON(rule.Condition)
			}
			rows = append(rows, []string{policy.Name, policy.Tenant, spellAsJSON(policy.Target), rule.Effect, condition})
		}
	}
	if err := printAccessTable(out, rows); err != nil {
		return err
	}
	rows = [][]string{{"NOT IN FORCE"}}
	for _, assignment := range access.NotInForce {
		rows = append(rows, []string{spellAsJSON(assignment)})
	}
	return printAccessTable(out, rows)
}

func spellGrantSource(source privilege.GrantSource) string {
	text := strings.Join(source.Roles, " > ")
	switch source.How {
	case privilege.ByGroup:
		text += " (group " + source.Group + ")"
	case privilege.ByIdentity:
		text += " (any identity)"
	case privilege.ByPublic:
		text += " (public)"
	}
	if source.Tenant != "" {
		text += " (tenant " + source.Tenant + ")"
	}
	return text
}

func spellGrantLimits(source privilege.GrantSource, own pdp.Condition) string {
	var limits []string
	if source.ExpiresAt != nil {
		limits = append(limits, "until "+source.ExpiresAt.UTC().Format(time.RFC3339))
	}
	for _, condition := range append(slices.Clone(source.Constraints), own) {
		if condition != nil {
			limits = append(limits, "if "+spellAsJSON(condition))
		}
	}
	return strings.Join(limits, "; ")
}

func spellAsJSON(value any) string {
	encoded, _ := json.Marshal(value) // It has been decoded from JSON.
	return string(encoded)
}
