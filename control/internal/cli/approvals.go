package cli

import (
	"bytes"
	"encoding/json"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/approval"
	"github.com/portcullis-authz/portcullis/control/internal/client"
)

func approvalsCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "approvals", Short: "List the transactions that needed a second approval, the latest first", Args: cobra.NoArgs,
		Example: "  portcullis approvals --state pending",
	}
	server := addRemoteFlags(command)
	query := newQueryFlags(command).subject().period().paging().
		text("state", "state", "only pending, used, expired, cancelled or void").
		text("transaction", "transactionId", "only this transaction id")
	answerWith(command, server, query.get("approvals"), printApprovals)

	show := &cobra.Command{Use: "show ID", Short: "Show a second approval", Args: cobra.ExactArgs(1)}
	answerWith(show, server, func(ids []string) (client.Request, error) {
		return client.Request{Method: http.MethodGet, Path: "approvals/" + client.Segment(ids[0])}, nil
	}, printRecord)

	cancel := &cobra.Command{Use: "cancel ID", Short: "Discard a first submission that is waiting", Args: cobra.ExactArgs(1)}
	note := cancel.Flags().String("note", "", "why")
	answerWith(cancel, server, func(ids []string) (client.Request, error) {
		body, err := json.Marshal(map[string]string{"note": *note})
		return client.Request{Method: http.MethodPost, Path: "approvals/" + client.Segment(ids[0]) + "/cancel", Body: bytes.NewReader(body)}, err
	}, func(command *cobra.Command, cancelled approval.Approval) error {
		printLine(command.OutOrStdout(), "Approval %s was cancelled by %s", cancelled.ID, cancelled.CancelledBy)
		return nil
	})
	command.AddCommand(show, cancel)
	return command
}

func printApprovals(command *cobra.Command, page cursorPage[approval.Approval]) error {
	rows := [][]string{{"ID", "STATE", "TRANSACTION", "FIRST", "SECOND", "SERVICE", "ACTION", "RESOURCE", "EXPIRES"}}
	for _, a := range page.Items {
		rows = append(rows, []string{
			a.ID, string(a.State), shortened(a.TransactionID), shortened(a.FirstSubmitter), shortened(a.SecondSubmitter),
			a.Service, shortened(a.Action), shortened(a.Resource), a.ExpiresAt.Format(time.RFC3339),
		})
	}
	return page.print(command.OutOrStdout(), rows, "No approval matches.")
}
