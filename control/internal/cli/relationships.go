package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

func relationshipsCommand() *cobra.Command {
	command := &cobra.Command{Use: "relationships", Short: "List the relationships between users and resources", Args: cobra.NoArgs}
	server, user := addRemoteFlags(command), command.Flags().String("user", "", "only this user's")
	query := relationshipFlags(command, "only those that reach any of this pattern").paging()
	answerWith(command, server, func([]string) (client.Request, error) {
		path, err := relationshipsPath(command, *user)
		return client.Request{Method: http.MethodGet, Path: path, Query: query.values()}, err
	}, printRelationships)
	command.AddCommand(relateCommand(server), unrelateCommand(server), feedRelationshipsCommand(server))
	return command
}

func relationshipFlags(command *cobra.Command, resourceUsage string) *queryFlags {
	return newQueryFlags(command).text("relation", "relation", "only this relation").
		text("resource", "resource", resourceUsage).text("tenant", "tenant", "only this tenant's")
}

// relationshipsPath keeps an unset shell variable from meaning every user.
func relationshipsPath(command *cobra.Command, user string) (string, error) {
	switch {
	case user != "":
		return "users/" + client.Segment(user) + "/relationships", nil
	case command.Flags().Changed("user"):
		return "", errors.New("--user is empty")
	}
	return "relationships", nil
}

func relateCommand(server *remote) *cobra.Command {
	command := &cobra.Command{
		Use:     "add USER RELATION RESOURCE",
		Short:   "Give a user a relationship, or replace its dates",
		Example: `  portcullis relationships add ana treats 'patients/42/*' --expires 2027-06-30`,
		Args:    cobra.ExactArgs(3),
	}
	wait := addWaitFlags(command)
	keys := newQueryFlags(command).text("tenant", "tenant", "count only in this tenant").
		text("starts", "startsAt", "count from this time").text("expires", "expiresAt", "count until just before this time")
	command.RunE = func(command *cobra.Command, args []string) error {
		if args[0] == "" {
			return errors.New("the user is empty")
		}
		relationship := map[string]string{"relation": args[1], "resource": args[2]}
		for key, values := range keys.values() {
			relationship[key] = values[0]
		}
		body, _ := json.Marshal(relationship) // Text always has a JSON form.
		var answer struct {
			store.UserRelationship
			outcome
		}
		request := client.Request{Method: http.MethodPost, Path: "users/" + client.Segment(args[0]) + "/relationships", Query: wait.query(), Body: bytes.NewReader(body)}
		if err := server.call(command, request, &answer); err != nil {
			return err
		}
		if err := printTable(command.OutOrStdout(), relationshipRows([]store.UserRelationship{answer.UserRelationship})); err != nil {
			return err
		}
		return wait.report(command, answer.outcome)
	}
	return command
}

func unrelateCommand(server *remote) *cobra.Command {
	command := &cobra.Command{
		Use:     "revoke (--user USER | --all-users)",
		Short:   "Revoke relationships of one user or of all",
		Example: `  portcullis relationships revoke --all-users --relation consent --resource 'patients/42/*' --wait`,
		Args:    cobra.NoArgs,
	}
	user, everyone := command.Flags().String("user", "", "revoke from this user"), command.Flags().Bool("all-users", false, "revoke from every user")
	command.MarkFlagsMutuallyExclusive("user", "all-users")
	wait, filter := addWaitFlags(command), relationshipFlags(command, "only those that lie wholly within this pattern")
	command.RunE = func(command *cobra.Command, _ []string) error {
		path, err := relationshipsPath(command, *user)
		if err != nil {
			return err
		}
		if *user == "" && !*everyone {
			return errors.New("give --user or --all-users")
		}
		query := filter.values()
		maps.Copy(query, wait.query())
		var answer struct {
			store.Unrelated
			outcome
		}
		if err := server.call(command, client.Request{Method: http.MethodDelete, Path: path, Query: query}, &answer); err != nil {
			return err
		}
		printLine(command.OutOrStdout(), "Revoked %s in revision %d.", count(answer.RevokedCount, "relationship"), answer.Revision)
		if err := printTable(command.OutOrStdout(), relationshipRows(answer.Revoked)); err != nil {
			return err
		}
		printRemaining(command, answer.Remaining)
		return wait.report(command, answer.outcome)
	}
	return command
}

func feedRelationshipsCommand(server *remote) *cobra.Command {
	command := &cobra.Command{
		Use:     "feed FILE",
		Short:   "Revoke and give the relationships of a JSON batch, all or none",
		Example: `  echo '{"relate": [{"user": "ana", "relation": "treats", "resource": "patients/42/*"}]}' | portcullis relationships feed -`,
		Args:    cobra.ExactArgs(1),
	}
	wait := addWaitFlags(command)
	command.RunE = func(command *cobra.Command, paths []string) error {
		name, file, err := readModelFile(command, paths[0])
		if err != nil {
			return err
		}
		var answer struct {
			store.RelationshipResult
			outcome
		}
		request := client.Request{Method: http.MethodPost, Path: "relationships", Query: wait.query(), Body: bytes.NewReader(file)}
		if err := server.call(command, request, &answer); err != nil {
			return reportFileProblems(command, name, err)
		}
		printLine(command.OutOrStdout(), "Added %d, replaced %d, left %d unchanged and revoked %d. The model is at revision %d.",
			answer.Added, answer.Replaced, answer.Unchanged, answer.RevokedCount, answer.Revision)
		printRemaining(command, answer.Remaining)
		return wait.report(command, answer.outcome)
	}
	return command
}

func printRemaining(command *cobra.Command, remaining []store.UserRelationship) {
	for _, r := range remaining {
		printLine(command.ErrOrStderr(), "portcullis: warning: %s still has %s to %s, which reaches further than what was revoked", r.User, r.Relation, r.Resource)
	}
}

// relationshipListing is the answer for one user or for all.
type relationshipListing struct {
	cursorPage[store.UserRelationship]
	UserID        string
	Relationships []store.UserRelationship
}

func printRelationships(command *cobra.Command, listing relationshipListing) error {
	for _, r := range listing.Relationships {
		r.User = listing.UserID
		listing.Items = append(listing.Items, r)
	}
	return listing.print(command.OutOrStdout(), relationshipRows(listing.Items), "No relationship matches.")
}

func relationshipRows(list []store.UserRelationship) [][]string {
	spell := func(instant *time.Time) string {
		if instant == nil {
			return ""
		}
		return instant.Format(time.RFC3339)
	}
	rows := [][]string{{"USER", "RELATION", "RESOURCE", "TENANT", "STARTS", "EXPIRES"}}
	for _, r := range list {
		rows = append(rows, []string{r.User, r.Relation, r.Resource, r.Tenant, spell(r.StartsAt), spell(r.ExpiresAt)})
	}
	return rows
}
