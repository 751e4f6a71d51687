package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/privilege"
)

// adviseWith is answerWith for a report whose recommendations can be drafted and applied.
func adviseWith[T any](command *cobra.Command, server *remote, ask func([]string) (client.Request, error), show func(*cobra.Command, T) error) {
	answerWith(command, server, ask, show)
	report, changed, wait := command.RunE, command.Flags().Changed, addWaitFlags(command)
	draft := command.Flags().String("draft", "", "write this recommendation as a draft for replay --role")
	apply := command.Flags().String("apply", "", "act on this recommendation")
	command.Args = cobra.MatchAll(cobra.ExactArgs(1), func(*cobra.Command, []string) error {
		switch {
		case changed("apply") && (changed("draft") || changed("json")):
			return errors.New("--apply goes with neither --draft nor --json")
		case !changed("apply") && (changed("wait") || changed("wait-timeout")):
			return errors.New("only --apply has anything to wait for")
		}
		return nil
	})
	command.RunE = func(command *cobra.Command, args []string) error {
		if !changed("draft") && !changed("apply") {
			return report(command, args)
		}
		request, err := ask(args)
		if err != nil {
			return err
		}
		advice, err := findAdvice(command, server, request, *draft+*apply)
		switch {
		case err != nil:
			return err
		case changed("apply"):
			return applyAdvice(command, server, wait, advice)
		case advice.Draft == nil:
			return fmt.Errorf("the recommendation %q has no draft that replay could check", advice.ID)
		}
		document, err := json.MarshalIndent(advice.Draft, "", "  ")
		if err != nil {
			return err
		}
		return printDocument(command.OutOrStdout(), document, escapeForJSON)
	}
}

// findAdvice asks for the report anew, so that a permission which has been used meanwhile stays.
func findAdvice(command *cobra.Command, server *remote, request client.Request, id string) (advice privilege.Recommendation, _ error) {
	var report struct{ Recommendations []privilege.Recommendation }
	if err := server.call(command, request, &report); err != nil {
		return advice, err
	}
	offered := make([]string, len(report.Recommendations))
	for i, found := range report.Recommendations {
		offered[i] = found.ID
	}
	if i := slices.Index(offered, id); i >= 0 {
		return report.Recommendations[i], nil
	}
	if len(offered) == 0 {
		return advice, errors.New("the report has no recommendations")
	}
	return advice, fmt.Errorf("the report has no recommendation %q, only %q", id, offered)
}

func applyAdvice(command *cobra.Command, server *remote, wait *waiting, advice privilege.Recommendation) error {
	if len(advice.Requests) == 0 {
		return fmt.Errorf("the recommendation %q cannot be acted on in Portcullis: %s", advice.ID, inert(advice.Summary))
	}
	var written outcome
	for i, step := range advice.Requests {
		request, err := requestOfAdvice(step)
		if err != nil {
			return err
		}
		if i == len(advice.Requests)-1 {
			maps.Copy(request.Query, wait.query())
		}
		if err := server.call(command, request, &written); err != nil {
			if i > 0 {
				printLine(command.ErrOrStderr(), "portcullis: only the first %d of %d steps were made, the last as revision %d", i, len(advice.Requests), written.Revision)
			}
			return err
		}
	}
	printLine(command.OutOrStdout(), "Applied as revision %d: %s", written.Revision, advice.Summary)
	return wait.report(command, written)
}

func requestOfAdvice(step privilege.RecommendedRequest) (request client.Request, err error) {
	path, query, _ := strings.Cut(step.Path, "?")
	request = client.Request{Method: step.Method, Path: path, IfMatch: step.IfMatch}
	if request.Query, err = url.ParseQuery(query); err != nil || step.Body == nil {
		return request, err
	}
	body, err := json.Marshal(step.Body)
	request.Body = bytes.NewReader(body)
	return request, err
}
