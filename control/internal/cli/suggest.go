package cli

import (
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/discovery"
)

type suggestionsAnswer struct {
	discovery.Suggestions
	Since      time.Time
	Examined   int64
	Incomplete bool
}

func suggestCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "suggest",
		Short: "Suggest permissions for refused requests that none covers, by default those of the last 7 days",
		Example: `  portcullis suggest --service billing --since 24h
  portcullis suggest --service billing --as-model > suggested.yaml`,
		Args: cobra.NoArgs,
	}
	server := addRemoteFlags(command)
	command.Flags().Bool("anonymous", false, "also read the refusals of callers with no identity")
	asModel := command.Flags().Bool("as-model", false, "print a model file of the permissions, in YAML or with --json in JSON")
	query := newQueryFlags(command).scope().period().limit("the most to list, up to 1000 (default 100)").adopt("anonymous")
	ask := query.get("suggestions/permissions")
	answerWith(command, server, ask, printSuggestions)

	list := command.RunE
	command.RunE = func(command *cobra.Command, args []string) error {
		if !*asModel {
			return list(command, args)
		}
		var answer suggestionsAnswer
		request, err := ask(args)
		if err == nil {
			err = server.call(command, request, &answer)
		}
		if err != nil {
			return err
		}
		permissions := make([]pdp.Permission, len(answer.Items))
		for i, item := range answer.Items {
			permissions[i] = item.Permission
		}
		answer.printCaveats(command.ErrOrStderr())
		return printDiscovered(command.OutOrStdout(), permissions, command.Flag("json").Value.String() == "true")
	}
	return command
}

func printSuggestions(command *cobra.Command, answer suggestionsAnswer) error {
	out := command.OutOrStdout()
	printLine(out, "%s from %s since %s.", count(answer.Total, "suggestion"), count(int(answer.Examined), "refusal"), answer.Since.Format(time.RFC3339))
	rows := [][]string{{"ACTION", "RESOURCE", "SERVICE", "USERS", "REFUSALS", "LAST SEEN", "EXAMPLE"}}
	for _, item := range answer.Items {
		rows = append(rows, []string{
			item.Permission.Action, shortened(item.Permission.Resource), item.Permission.Service, strconv.Itoa(item.Users), decimal(item.Count),
			item.LastSeen.Format(time.RFC3339), shortened(strings.Join(item.Examples[:min(len(item.Examples), 1)], "")),
		})
	}
	err := printSections(out, rows)
	answer.printCaveats(out)
	return err
}

func (a *suggestionsAnswer) printCaveats(out io.Writer) {
	for _, item := range a.Items {
		if len(item.Overlaps) > 0 {
			printLine(out, "%s %s also covers requests of %s.", item.Permission.Action, shortened(item.Permission.Resource), strings.Join(item.Overlaps, ", "))
		}
	}
	if a.Total > len(a.Items) {
		printLine(out, "Only the first %d of %d are listed; raise --limit, or narrow with --service.", len(a.Items), a.Total)
	}
	if a.Incomplete {
		printLine(out, "There were too many refusals to read them all, so counts are lower bounds; narrow with --service, --since or --until.")
	}
}
