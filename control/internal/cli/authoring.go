package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func policyCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "policy", Short: "List templates, and show or bring back the versions of a policy", Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	server := addRemoteFlags(command)
	command.AddCommand(policyHistoryCommand(server), policyShowCommand(server), policyRollbackCommand(server), policyTemplatesCommand())
	return command
}

func policyPath(name string) string { return "policies/" + client.Segment(name) }

func versionNumber(text string) (int64, error) {
	number, err := strconv.ParseInt(text, 10, 64)
	if err != nil || number < 1 {
		return 0, fmt.Errorf("expected a version's number, as 'portcullis policy history' lists them, found %.40q", text)
	}
	return number, nil
}

func policyHistoryCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "history POLICY", Short: "List a policy's versions, newest first", Args: cobra.ExactArgs(1)}
	query := newQueryFlags(command).paging()
	answerWith(command, server, func(args []string) (client.Request, error) {
		return query.get(policyPath(args[0]) + "/versions")(args)
	}, printPolicyVersions)
	return command
}

func printPolicyVersions(command *cobra.Command, page cursorPage[store.PolicyVersion]) error {
	rows := [][]string{{"VERSION", "TIME", "BY", "REVISION", "ACTION", "CHANGED"}}
	for _, version := range page.Items {
		number, action, revision := strconv.FormatInt(version.Number, 10), version.Action, ""
		if version.Current {
			number += " (current)"
		}
		if version.RestoredFrom != 0 {
			action += fmt.Sprintf(" to %d", version.RestoredFrom)
		}
		if version.Revision != 0 {
			revision = strconv.FormatInt(version.Revision, 10)
		}
		rows = append(rows, []string{number, version.At.Format(time.RFC3339), version.Actor, revision, action, strings.Join(version.Changed, ", ")})
	}
	return page.print(command.OutOrStdout(), rows, "No version is kept.")
}

func policyShowCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "show POLICY [VERSION]", Short: "Print a policy, or one of its versions, as JSON", Args: cobra.RangeArgs(1, 2)}
	command.RunE = func(command *cobra.Command, args []string) error {
		var policy pdp.Policy
		path, answer := policyPath(args[0]), any(&policy)
		if len(args) == 2 {
			number, err := versionNumber(args[1])
			if err != nil {
				return err
			}
			path, answer = fmt.Sprintf("%s/versions/%d", path, number), &store.PolicyVersion{Policy: &policy}
		}
		if err := server.call(command, client.Request{Method: http.MethodGet, Path: path}, answer); err != nil {
			return err
		}
		return printIndented(command, policy)
	}
	return command
}

func printIndented(command *cobra.Command, value any) error {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return err
	}
	return printDocument(command.OutOrStdout(), text.Bytes(), escapeForJSON)
}

func policyRollbackCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "rollback POLICY VERSION", Short: "Bring back an earlier version of a policy, or a deleted policy", Args: cobra.ExactArgs(2)}
	wait := addWaitFlags(command)
	ifRevision := command.Flags().Int64("if-revision", 0, "refuse unless the policy was last changed in this revision")
	command.RunE = func(command *cobra.Command, args []string) error {
		number, err := versionNumber(args[1])
		if err != nil {
			return err
		}
		request := client.Request{
			Method: http.MethodPost, Path: policyPath(args[0]) + "/rollback", Query: wait.query(),
			Body: strings.NewReader(fmt.Sprintf(`{"version": %d}`, number)),
		}
		if command.Flags().Changed("if-revision") {
			request.IfMatch = fmt.Sprintf(`"%d"`, *ifRevision)
		}
		var answer struct {
			Name string
			outcome
		}
		if err := server.call(command, request, &answer); err != nil {
			return err
		}
		printLine(command.OutOrStdout(), "As of revision %d, the policy %q is as it was in version %d.", answer.Revision, answer.Name, number)
		return wait.report(command, answer.outcome)
	}
	return command
}

func policyTemplatesCommand() *cobra.Command {
	command := &cobra.Command{Use: "templates", Short: "List the policy templates with their parameters; it needs no server", Args: cobra.NoArgs}
	asJSON := command.Flags().Bool("json", false, "write JSON, as the API does")
	command.RunE = func(command *cobra.Command, _ []string) error {
		if *asJSON {
			return printIndented(command, map[string]any{"items": pdp.Templates()})
		}
		out := command.OutOrStdout()
		for i, template := range pdp.Templates() {
			if i > 0 {
				printLine(out, "")
			}
			printLine(out, "%s: %s.", template.Name, template.Description)
			rows := [][]string{{"  PARAMETER", "TYPE", "EXAMPLE", "MEANING"}}
			for _, parameter := range template.Parameters {
				rows = append(rows, templateParameterRow(parameter))
			}
			if err := printTable(out, rows); err != nil {
				return err
			}
		}
		return nil
	}
	return command
}

func templateParameterRow(parameter pdp.TemplateParameter) []string {
	kind, example, meaning := parameter.Type, parameter.Example, parameter.Description
	if parameter.List {
		kind, example = "list of "+kind, "["+example+"]"
	}
	if !parameter.Required {
		kind += ", optional"
	}
	if parameter.Default != "" {
		meaning += ". Left out, " + parameter.Default
	}
	return []string{"  " + parameter.Name, kind, example, meaning}
}
