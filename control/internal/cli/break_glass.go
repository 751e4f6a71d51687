package cli

import (
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const breakGlassPath = "break-glass"

func breakGlassCommand() *cobra.Command {
	command := &cobra.Command{Use: "break-glass", Short: "List the uses of break-glass roles that wait for review", Args: cobra.NoArgs}
	server := addRemoteFlags(command)
	command.Flags().Bool("in-force", false, "only those that have not ended")
	query := newQueryFlags(command).paging().text("user", "user", "only this user's").text("role", "role", "only those of this role").
		text("tenant", "tenant", "only this tenant's")
	query.parameters["in-force"] = "inForce"
	answerWith(command, server, getByState(query, breakGlassPath, "pending, reviewed or all"), printGlassBreaks)

	show := &cobra.Command{Use: "show ID", Short: "Show a use", Args: cobra.ExactArgs(1)}
	answerWith(show, server, getByID(breakGlassPath), printGlassBreak)
	command.AddCommand(takeGlassCommand(server), show, endGlassCommand(server), reviewGlassCommand(server))
	return command
}

func takeGlassCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "take ROLE", Short: "Take a break-glass role for a short time, which alerts at once", Args: cobra.ExactArgs(1)}
	addReasonFlag(command)
	command.Flags().String("duration", "", "for how long, such as 15m (default the role's longest)")
	command.Flags().String("tenant", "", "in this tenant")
	user := command.Flags().String("for", "", "for this user, in place of yourself")
	answerAndWait(command, server, func(args []string, query url.Values) (client.Request, error) {
		path := breakGlassPath
		if command.Flags().Changed("for") {
			if *user == "" {
				return client.Request{}, errors.New("--for is empty; give a user or leave it out")
			}
			path = "users/" + client.Segment(*user) + "/" + path
		}
		return postFlags(command, path, query, map[string]any{"role": args[0]}, map[string]string{"reason": "reason", "duration": "duration", "tenant": "tenant"})
	}, printGlassBreak)
	return command
}

func endGlassCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "end [ID]", Short: "End a use early, or without an id, all of your own", Args: cobra.MaximumNArgs(1)}
	answerAndWait(command, server, func(ids []string, query url.Values) (client.Request, error) {
		path := breakGlassPath
		if len(ids) > 0 {
			path += "/" + client.Segment(ids[0])
		}
		return client.Request{Method: http.MethodPost, Path: path + "/end", Query: query}, nil
	}, func(command *cobra.Command, answer struct{ Ended []store.GlassBreak }) error {
		if len(answer.Ended) == 0 {
			printLine(command.OutOrStdout(), "Nothing was in force.")
		}
		for _, use := range answer.Ended {
			printLine(command.OutOrStdout(), "Ended %s: the role %q of %q.", use.ID, use.Role, use.User)
		}
		return nil
	})
	return command
}

func reviewGlassCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "review ID", Short: "Review somebody else's use", Args: cobra.ExactArgs(1)}
	command.Flags().String("outcome", "", "justified or unjustified")
	note := command.Flags().String("note", "", "what was found or done")
	answerWith(command, server, func(ids []string) (client.Request, error) {
		return postFlags(command, breakGlassPath+"/"+client.Segment(ids[0])+"/review", nil, map[string]any{"note": *note}, map[string]string{"outcome": "outcome"})
	}, printGlassBreak)
	return command
}

func printGlassBreaks(command *cobra.Command, page cursorPage[store.GlassBreak]) error {
	rows := [][]string{{"ID", "STATE", "USER", "ROLE", "TENANT", "TAKEN", "IN FORCE", "REASON"}}
	for _, use := range page.Items {
		rows = append(rows, []string{
			use.ID, use.State, use.User, use.Role, use.Tenant, use.TakenAt.Format(time.RFC3339), strconv.FormatBool(use.InForce), shortened(use.Reason),
		})
	}
	return page.print(command.OutOrStdout(), rows, "No use of a break-glass role matches.")
}

func printGlassBreak(command *cobra.Command, use store.GlassBreak) error {
	return printTable(command.OutOrStdout(), [][]string{
		{"ID", use.ID},
		{"User", use.User},
		{"Groups", strings.Join(use.Groups, ", ")},
		{"Role", use.Role},
		{"Tenant", use.Tenant},
		{"Reason", use.Reason},
		{"Taken", describeDeed(use.TakenBy, &use.TakenAt)},
		{"Expires", use.ExpiresAt.Format(time.RFC3339)},
		{"In force", strconv.FormatBool(use.InForce)},
		{"Ended", describeDeed(use.EndedBy, use.EndedAt)},
		{"Reviewed", describeDeed(use.ReviewedBy, use.ReviewedAt)},
		{"Outcome", use.Outcome},
		{"Note", use.Note},
		{"Decisions", use.Audit},
	})
}
