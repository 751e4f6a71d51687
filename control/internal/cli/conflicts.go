package cli

import (
	"encoding/json"
	"io"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/pdp"
)

func conflictsCommand() *cobra.Command {
	command := &cobra.Command{Use: "conflicts", Short: "List the conflicts in the server's model, with example requests", Args: cobra.NoArgs}
	query := newQueryFlags(command).text("policy", "policy", "only those that involve this policy")
	answerWith(command, addRemoteFlags(command), query.get("conflicts"), func(command *cobra.Command, report conflictReport) error {
		if report.print(command.OutOrStdout(), ""); len(report.Conflicts) == 0 {
			printLine(command.OutOrStdout(), "No conflict was found.")
		}
		return nil
	})
	return command
}

// conflictReport is a pdp.ConflictReport whose examples keep their numbers exactly.
type conflictReport struct {
	Conflicts []struct {
		Kind pdp.ConflictKind
		pdp.Problem
		Example *struct {
			Request, User json.RawMessage
			Decision      pdp.Decision
		}
	} `json:"conflictWarnings"`
	Incomplete string `json:"conflictsIncomplete"`
}

func printConflicts(out io.Writer, file string, found pdp.ConflictReport) {
	var report conflictReport
	// Both directions work for any report.
	text, _ := json.Marshal(found)
	_ = json.Unmarshal(text, &report)
	report.print(out, file)
}

func (r conflictReport) print(out io.Writer, file string) {
	asJSON := func(text json.RawMessage) string { return escapeWith(escapeForJSON, string(text)) }
	for _, conflict := range r.Conflicts {
		conflict.File, conflict.Message = file, "warning: "+conflict.Message
		printLine(out, "%s [%s]", conflict.Problem, conflict.Kind)
		if example := conflict.Example; example != nil {
			printLine(out, "  example: %s", asJSON(example.Request))
			if example.User != nil {
				printLine(out, "  if there is the user: %s", asJSON(example.User))
			}
			printLine(out, "  gets: %s (%s)", example.Decision.Verdict, example.Decision.Reason)
		}
	}
	if r.Incomplete != "" {
		printLine(out, "%s", pdp.Problem{File: file, Message: "warning: there may be more conflicts: " + r.Incomplete})
	}
}
