package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

const requestsPath = "role-requests"

func requestsCommand() *cobra.Command {
	command := &cobra.Command{Use: "requests", Short: "List the requests for sensitive roles, newest first", Args: cobra.NoArgs}
	server := addRemoteFlags(command)
	query := newQueryFlags(command).paging().text("user", "user", "only those for this user").text("role", "role", "only those for this role").
		text("tenant", "tenant", "only this tenant's").text("requested-by", "requestedBy", "only those that this administrator made")
	answerWith(command, server, getByState(query, requestsPath, "pending, approved, rejected, withdrawn, expired, void or all"), printRoleRequests)

	show := &cobra.Command{Use: "show ID", Short: "Show a request", Args: cobra.ExactArgs(1)}
	answerWith(show, server, getByID(requestsPath), printRoleRequest)
	command.AddCommand(show, createRequestCommand(server), unmarkRequestCommand(server), approveRequestCommand(server),
		closeRequestCommand(server, "reject", "Reject a request"), closeRequestCommand(server, "withdraw", "Withdraw a request of your own"))
	return command
}

// getByState lists what is pending, unless --state says otherwise.
func getByState(query *queryFlags, path, states string) func([]string) (client.Request, error) {
	state := query.command.Flags().String("state", "pending", states)
	return func([]string) (client.Request, error) {
		values := query.values()
		if *state != "all" {
			values.Set("state", *state)
		}
		return client.Request{Method: http.MethodGet, Path: path, Query: values}, nil
	}
}

func getByID(path string) func([]string) (client.Request, error) {
	return func(ids []string) (client.Request, error) {
		return client.Request{Method: http.MethodGet, Path: path + "/" + client.Segment(ids[0])}, nil
	}
}

// postFlags posts the fixed keys, and under its key each flag that was given.
// An empty one is an unset shell variable, and must not widen what is asked for.
func postFlags(command *cobra.Command, path string, query url.Values, body map[string]any, keys map[string]string) (client.Request, error) {
	for name, key := range keys {
		if flag := command.Flag(name); flag.Changed {
			if body[key] = flag.Value.String(); body[key] == "" {
				return client.Request{}, fmt.Errorf("--%s is empty; give a value or leave it out", name)
			}
		}
	}
	encoded, err := json.Marshal(body)
	return client.Request{Method: http.MethodPost, Path: path, Query: query, Body: bytes.NewReader(encoded)}, err
}

func addReasonFlag(command *cobra.Command) {
	command.Flags().String("reason", "", "why, for whoever will judge it (required)")
	_ = command.MarkFlagRequired("reason") // It fails only for a flag that does not exist.
}

// answerAndWait is answerWith for a write that sidecars follow. With --json too, it fails if one of them does not.
func answerAndWait[T any](command *cobra.Command, server *remote, ask func(args []string, query url.Values) (client.Request, error), show func(*cobra.Command, T) error) {
	wait, asJSON := addWaitFlags(command), command.Flags().Bool("json", false, "write the server's answer as JSON")
	command.RunE = func(command *cobra.Command, args []string) error {
		request, err := ask(args, wait.query())
		if err != nil {
			return err
		}
		var (
			answer  json.RawMessage
			value   T
			written outcome
		)
		if err := server.call(command, request, &answer); err != nil {
			return err
		}
		for _, target := range []any{&value, &written} {
			if err := json.Unmarshal(answer, target); err != nil {
				return fmt.Errorf("the server's answer cannot be read: %w", err)
			}
		}
		if *asJSON {
			var indented bytes.Buffer
			_ = json.Indent(&indented, answer, "", "  ") // It has been decoded once.
			err = printDocument(command.OutOrStdout(), indented.Bytes(), escapeForJSON)
			command.SetOut(io.Discard)
		} else {
			err = show(command, value)
		}
		if err != nil {
			return err
		}
		return wait.report(command, written)
	}
}

func createRequestCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "create USER ROLE", Short: "Ask for a user to be assigned a sensitive role", Args: cobra.ExactArgs(2)}
	addReasonFlag(command)
	command.Flags().String("tenant", "", "only in this tenant")
	command.Flags().String("starts-at", "", "from this date or time")
	command.Flags().String("expires-at", "", "until this date or time, such as 2027-02-01T09:00:00Z")
	answerWith(command, server, func(args []string) (client.Request, error) {
		return postFlags(command, requestsPath, nil, map[string]any{"user": args[0], "role": args[1]},
			map[string]string{"reason": "reason", "tenant": "tenant", "starts-at": "startsAt", "expires-at": "expiresAt"})
	}, printRoleRequest)
	return command
}

func unmarkRequestCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "unmark ROLE", Short: "Ask for a role to be sensitive no more", Args: cobra.ExactArgs(1)}
	addReasonFlag(command)
	answerWith(command, server, func(args []string) (client.Request, error) {
		return postFlags(command, requestsPath, nil, map[string]any{"role": args[0], "unmark": true}, map[string]string{"reason": "reason"})
	}, printRoleRequest)
	return command
}

func approveRequestCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "approve ID", Short: "Approve somebody else's request, and so carry it out", Args: cobra.ExactArgs(1)}
	note := command.Flags().String("note", "", "a note for the record")
	answerAndWait(command, server, func(ids []string, query url.Values) (client.Request, error) {
		return postFlags(command, requestsPath+"/"+client.Segment(ids[0])+"/approve", query, map[string]any{"note": *note}, nil)
	}, printRoleRequest)
	return command
}

func closeRequestCommand(server *remote, verb, short string) *cobra.Command {
	command := &cobra.Command{Use: verb + " ID", Short: short, Args: cobra.ExactArgs(1)}
	note := command.Flags().String("note", "", "a note for the record")
	answerWith(command, server, func(ids []string) (client.Request, error) {
		return postFlags(command, requestsPath+"/"+client.Segment(ids[0])+"/"+verb, nil, map[string]any{"note": *note}, nil)
	}, printRoleRequest)
	return command
}

func printRoleRequests(command *cobra.Command, page cursorPage[store.RoleRequest]) error {
	rows := [][]string{{"ID", "STATE", "ASKS", "REQUESTED BY", "OPEN UNTIL", "REASON"}}
	for _, r := range page.Items {
		rows = append(rows, []string{r.ID, r.State, describeWish(r.RoleWish), r.RequestedBy, r.OpenUntil.Format(time.RFC3339), shortened(r.Reason)})
	}
	return page.print(command.OutOrStdout(), rows, "No request matches.")
}

func printRoleRequest(command *cobra.Command, r store.RoleRequest) error {
	var constraints []byte
	if r.Constraints != nil {
		constraints, _ = json.Marshal(r.Constraints) // It came as JSON.
	}
	return printTable(command.OutOrStdout(), [][]string{
		{"ID", r.ID},
		{"State", r.State},
		{"Asks", describeWish(r.RoleWish)},
		{"Constraints", string(constraints)},
		{"Reason", r.Reason},
		{"Requested", describeDeed(r.RequestedBy, &r.RequestedAt)},
		{"Open until", r.OpenUntil.Format(time.RFC3339)},
		{"Decided", describeDeed(r.DecidedBy, r.DecidedAt)},
		{"Note", r.Note},
	})
}

func describeWish(wish store.RoleWish) string {
	if wish.Unmark {
		return fmt.Sprintf("unmark %q", wish.Role)
	}
	words := []string{fmt.Sprintf("%q for %q", wish.Role, wish.User)}
	if wish.Tenant != "" {
		words = append(words, fmt.Sprintf("in %q", wish.Tenant))
	}
	if wish.StartsAt != nil {
		words = append(words, "from "+wish.StartsAt.Format(time.RFC3339))
	}
	if wish.ExpiresAt == nil {
		return strings.Join(append(words, "with no end"), " ")
	}
	return strings.Join(append(words, "until "+wish.ExpiresAt.Format(time.RFC3339)), " ")
}

// describeDeed returns "" for what has not been done.
func describeDeed(by string, at *time.Time) string {
	if at == nil {
		return ""
	}
	return fmt.Sprintf("by %s at %s", by, at.Format(time.RFC3339))
}
