package cli

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/replay"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

func printReplay(out io.Writer, report *replay.Report) error {
	printLine(out, "Replayed %d of %s since %s, on revision %d and on the draft: %d gained, %d lost, %d unchanged.",
		report.Replayed, count(int(report.Records), "recorded request"), report.Since.Format(time.RFC3339), report.Revision,
		report.Gained.Requests, report.Lost.Requests, report.Unchanged)
	if report.Limited {
		printLine(out, "Only the newest were read, back to %s. Raise --limit to read more.", report.Oldest.Format(time.RFC3339))
	}
	printDraft(out, &report.Draft)
	if report.Replayed == 0 {
		printLine(out, "No request was replayed, so this says nothing about the draft.")
	} else {
		if err := printImpact(out, "gain", &report.Gained); err != nil {
			return err
		}
		if err := printImpact(out, "lose", &report.Lost); err != nil {
			return err
		}
	}
	if report.Drifted > 0 {
		printLine(out, "")
		printLine(out, "The stored model already differs from the record on %s. That is not the draft's doing.", count(int(report.Drifted), "request"))
	}
	printSkipped(out, &report.Skipped)
	return nil
}

func printDraft(out io.Writer, draft *store.DraftSummary) {
	if draft.ChangeCount > 0 {
		printLine(out, "The draft makes %s.", count(draft.ChangeCount, "change"))
		printCounts(out, draft.Counts)
	}
	if len(draft.Unlisted) > 0 {
		var kinds []string
		for _, kind := range slices.Sorted(maps.Keys(draft.Unlisted)) {
			kinds = append(kinds, fmt.Sprintf("%s %d", kind, draft.Unlisted[kind]))
		}
		printLine(out, "Stored entries that the file omits stay in the draft, as with apply (%s). Add --prune to replay without them.", strings.Join(kinds, ", "))
	}
	printDifferences(out, "kept", draft.Kept, draft.KeptCount)
	printDifferences(out, "HELD BACK", draft.HeldBack, draft.HeldBackCount)
}

func printImpact(out io.Writer, verb string, impact *replay.Impact) error {
	printLine(out, "")
	if impact.Requests == 0 {
		printLine(out, "Nobody would %s access.", verb)
		return nil
	}
	users := count(impact.UserCount, "user")
	if impact.MoreUsers {
		users = "More than " + users
	}
	printLine(out, "%s would %s access, in %s:", users, verb, count(int(impact.Requests), "request"))
	rows := [][]string{{"USER", "REQUESTS", "ACTION", "RESOURCE", "SERVICE", "TENANT", "NOW", "WITH THE DRAFT", "EXAMPLE"}}
	for _, user := range impact.Users {
		rows = append(rows, rowsOfAffected(user)...)
	}
	if err := printTable(out, rows); err != nil || impact.OtherRequests == 0 {
		return err
	}
	printLine(out, "Not listed: %s of other users. Raise --users, or narrow the replay.", count(int(impact.OtherRequests), "request"))
	return nil
}

func rowsOfAffected(user replay.AffectedUser) (rows [][]string) {
	name := user.User
	if name == "" {
		name = "(no identity)"
	}
	for _, change := range user.Changes {
		row := func(requests int64, resource, example string) []string {
			return []string{
				name, strconv.FormatInt(requests, 10), change.Action, shortened(resource), change.Service, change.Tenant,
				describeGrounds(change.Before), describeGrounds(change.After), example,
			}
		}
		for _, resource := range change.Resources {
			rows = append(rows, row(resource.Requests, resource.Resource, resource.Example))
		}
		if change.OtherRequests > 0 {
			rows = append(rows, row(change.OtherRequests, "(other resources)", ""))
		}
	}
	if user.OtherRequests > 0 {
		rows = append(rows, []string{name, strconv.FormatInt(user.OtherRequests, 10), "", "(other changes)", "", "", "", "", ""})
	}
	return rows
}

// describeGrounds gives the reason where it names a role or policy, and otherwise the code, which is shorter.
func describeGrounds(grounds replay.Grounds) string {
	if strings.HasPrefix(grounds.Reason, "RBAC: ") || strings.HasPrefix(grounds.Reason, "ABAC: ") {
		return fmt.Sprintf("%s (%s)", grounds.Decision, grounds.Reason)
	}
	return fmt.Sprintf("%s (%s)", grounds.Decision, grounds.Code)
}

func printSkipped(out io.Writer, skipped *replay.Skipped) {
	var lines []string
	note := func(n int64, why string) {
		if n > 0 {
			lines = append(lines, fmt.Sprintf("  %d %s", n, why))
		}
	}
	for _, attribute := range slices.Sorted(maps.Keys(skipped.UnrecordedBy)) {
		note(skipped.UnrecordedBy[attribute], "for which "+attribute+" was not recorded")
	}
	note(skipped.Truncated, "with a truncated record")
	note(skipped.Sampled, "permitted and left out by sampling")
	note(skipped.Missing, "that never reached the trail")
	note(skipped.BeforeModel, "decided before any model was asked, which no draft changes")
	if lines != nil {
		lines = append([]string{"", "Requests counted apart:"}, lines...)
	}
	for _, line := range lines {
		printLine(out, "%s", line)
	}
}

// shortened keeps one long path from widening every row. --json has it whole.
func shortened(resource string) string {
	const longest = 100
	if runes := []rune(resource); len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return resource
}
