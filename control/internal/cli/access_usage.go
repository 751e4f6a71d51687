package cli

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/privilege"
)

var assessmentHeading = []string{"RISK", "LEVEL", "GRANTED", "USED", "UNUSED", "PREEMPTED", "UNOBSERVED", "UNMEASURABLE"}

func assessmentCells(a privilege.Assessment) []string {
	cells := []string{strconv.Itoa(a.Risk.Score), a.Risk.Level}
	for _, n := range []int{a.Counts.Granted, a.Counts.Used, a.Counts.Unused, a.Counts.Preempted, a.Counts.Unobserved, a.Counts.Unmeasurable} {
		cells = append(cells, strconv.Itoa(n))
	}
	return cells
}

func printUserRanking(command *cobra.Command, ranking privilege.Ranking[privilege.UserRisk]) error {
	return printRiskRanking(command.OutOrStdout(), ranking, "user", "LAST SEEN", func(u privilege.UserRisk) (string, string, privilege.Assessment) {
		return u.User, spellMinute(u.LastSeen), u.Assessment
	})
}

func printRoleRanking(command *cobra.Command, ranking privilege.Ranking[privilege.RoleRisk]) error {
	return printRiskRanking(command.OutOrStdout(), ranking, "role", "HOLDERS", func(r privilege.RoleRisk) (string, string, privilege.Assessment) {
		return r.Role, strconv.Itoa(r.Holders), r.Assessment
	})
}

func printRiskRanking[T any](out io.Writer, ranking privilege.Ranking[T], noun, lastHeading string, cells func(T) (name, last string, _ privilege.Assessment)) error {
	printLine(out, "%s, by usage %s.", count(ranking.Total, noun), spellUsageWindow(&ranking.Window))
	rows, unobserved := [][]string{slices.Concat([]string{strings.ToUpper(noun)}, assessmentHeading, []string{lastHeading})}, false
	for _, item := range ranking.Items {
		name, last, assessment := cells(item)
		rows, unobserved = append(rows, slices.Concat([]string{name}, assessmentCells(assessment), []string{last})), unobserved || assessment.Counts.Unobserved > 0
	}
	if err := printAccessTable(out, rows); err != nil {
		return err
	}
	printMore(out, ranking.NextCursor)
	printUsageNotes(out, &ranking.Window, unobserved, ranking.Formula)
	return nil
}

func printUserPrivileges(command *cobra.Command, report privilege.UserPrivileges) error {
	out := command.OutOrStdout()
	printAssessment(out, "User "+report.User, report.Active, &report.Window, report.Assessment)
	for _, policy := range report.Policies {
		printLine(out, "The policy %s gave %d of their permits.", policy.Name, policy.Uses)
	}
	if err := printPermissionUsage(out, report.Permissions, report.Recommendations); err != nil {
		return err
	}
	printUsageNotes(out, &report.Window, report.Counts.Unobserved > 0, report.Formula)
	return nil
}

func printRolePrivileges(command *cobra.Command, report privilege.RolePrivileges) error {
	out := command.OutOrStdout()
	printAssessment(out, fmt.Sprintf("Role %s, with %s", report.Role, count(report.Holders, "holder")), report.Active, &report.Window, report.Assessment)
	if err := printPermissionUsage(out, report.Permissions, report.Recommendations); err != nil {
		return err
	}
	printUsageNotes(out, &report.Window, report.Counts.Unobserved > 0, report.Formula)
	return nil
}

func printAssessment(out io.Writer, subject string, active bool, window *privilege.UsageWindow, a privilege.Assessment) {
	if !active {
		subject += " (not active)"
	}
	printLine(out, "%s, %s.", subject, spellUsageWindow(window))
	printLine(out, "Risk %d (%s), from an unused weight of %d in %d. Granted %d: %d used, %d unused, %d preempted, %d unobserved, %d unmeasurable.",
		a.Risk.Score, a.Risk.Level, a.Risk.UnusedWeight, a.Risk.JudgedWeight,
		a.Counts.Granted, a.Counts.Used, a.Counts.Unused, a.Counts.Preempted, a.Counts.Unobserved, a.Counts.Unmeasurable)
}

func printPermissionUsage(out io.Writer, permissions []privilege.PermissionUsage, advice []privilege.Recommendation) error {
	rows := [][]string{{"PERMISSION", "STATUS", "WEIGHT", "USES", "LAST USED", "FROM", "NOTE"}}
	for _, p := range permissions {
		var uses string
		if p.Uses != nil {
			uses = strconv.FormatUint(*p.Uses, 10)
		}
		from := make([]string, len(p.Sources))
		for i, source := range p.Sources {
			from[i] = spellGrantSource(source)
		}
		rows = append(rows, []string{p.Name, p.Status, strconv.Itoa(p.Weight), uses, spellMinute(p.LastUsed), strings.Join(from, "; "), p.Reason})
	}
	if err := printAccessTable(out, rows); err != nil {
		return err
	}
	if len(advice) > 0 {
		printLine(out, "")
		printLine(out, "Recommendations. Check one with --draft ID | portcullis replay --role -, and act on it with --apply ID.")
	}
	for _, one := range advice {
		printLine(out, "  %s  %s", one.ID, one.Summary)
	}
	return nil
}

func printUsageNotes(out io.Writer, window *privilege.UsageWindow, unobserved bool, formula string) {
	printLine(out, "")
	for _, caveat := range window.Caveats {
		printLine(out, "%s", caveat)
	}
	if unobserved {
		printLine(out, "An unobserved permission has not been used so far, but has not had the whole window. --provisional counts it as unused.")
	}
	printLine(out, "Risk: %s", formula)
}

// printAccessTable prints a table after a blank line, unless it has only a heading.
func printAccessTable(out io.Writer, rows [][]string) error {
	if len(rows) == 1 {
		return nil
	}
	printLine(out, "")
	return printTable(out, rows)
}

func spellUsageWindow(window *privilege.UsageWindow) string {
	text := fmt.Sprintf("from %s to %s", window.Since.Format(time.DateOnly), window.Until.Format(time.RFC3339))
	if window.Tenant != "" {
		text += " in the tenant " + window.Tenant
	}
	return text
}

func spellMinute(t *time.Time) string {
	if t == nil {
		return ""
	}
	return t.UTC().Format("2006-01-02T15:04Z")
}
