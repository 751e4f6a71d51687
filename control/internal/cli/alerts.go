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

	"github.com/portcullis-authz/portcullis/control/internal/alert"
	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/tripwire"
)

func alertsCommand() *cobra.Command {
	command := &cobra.Command{Use: "alerts", Short: "List alerts, the most recently opened first", Args: cobra.NoArgs}
	server, state := addRemoteFlags(command), command.Flags().String("state", alert.StateOpen, "open, acknowledged or all")
	query := newQueryFlags(command).subject().period().paging().
		text("kind", "kind", "only this kind, such as DENIAL_BURST").
		text("severity", "severity", "only low, medium or high")
	answerWith(command, server, func([]string) (client.Request, error) {
		values := query.values()
		if *state != "all" {
			values.Set("state", *state)
		}
		return client.Request{Method: http.MethodGet, Path: "alerts", Query: values}, nil
	}, printAlerts)

	show := &cobra.Command{Use: "show ID", Short: "Show an alert with its details", Args: cobra.ExactArgs(1)}
	answerWith(show, server, func(ids []string) (client.Request, error) {
		return client.Request{Method: http.MethodGet, Path: "alerts/" + client.Segment(ids[0])}, nil
	}, printAlert)
	command.AddCommand(show, acknowledgeCommand(server), failOpenCommand(server))
	return command
}

func acknowledgeCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "acknowledge ID", Aliases: []string{"ack"}, Short: "Close an alert", Args: cobra.ExactArgs(1)}
	note := command.Flags().String("note", "", "what was found or done")
	answerWith(command, server, func(ids []string) (client.Request, error) {
		body, err := json.Marshal(map[string]string{"note": *note})
		return client.Request{Method: http.MethodPost, Path: "alerts/" + client.Segment(ids[0]) + "/acknowledge", Body: bytes.NewReader(body)}, err
	}, func(command *cobra.Command, closed alert.Entry) error {
		printLine(command.OutOrStdout(), "Alert %s is %s", closed.ID, describeAlertState(closed.Acknowledgement))
		return nil
	})
	return command
}

func failOpenCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "fail-open", Short: "List the requests that failing open let through, each decided again", Args: cobra.NoArgs}
	query := newQueryFlags(command).subject().period().paging().text("outcome", "outcome", "only pending, permitted, refused or undecided")
	answerWith(command, server, query.get("fail-open-reviews"), printReviews)
	return command
}

func printAlerts(command *cobra.Command, page cursorPage[alert.Entry]) error {
	rows := [][]string{{"ID", "SEVERITY", "KIND", "STATE", "COUNT", "LAST SEEN", "WEBHOOK", "SUMMARY"}}
	for _, entry := range page.Items {
		state, webhook := alert.StateOpen, ""
		if entry.Acknowledgement != nil {
			state = alert.StateAcknowledged
		}
		if entry.Delivery != nil {
			webhook = entry.Delivery.State
		}
		rows = append(rows, []string{
			entry.ID, string(entry.Severity), string(entry.Kind), state, strconv.FormatInt(entry.Count, 10),
			entry.LastSeen.Format(time.RFC3339), webhook, entry.Summary,
		})
	}
	return page.print(command.OutOrStdout(), rows, "No alert matches.")
}

func printReviews(command *cobra.Command, page cursorPage[tripwire.Review]) error {
	rows := [][]string{{"TIME", "OUTCOME", "USER", "SERVICE", "ACTION", "RESOURCE", "DECISION", "REASON"}}
	for _, review := range page.Items {
		if review.ModelChanged {
			review.Reason += " (the model has changed since)"
		}
		rows = append(rows, []string{
			review.Time.Format(time.RFC3339), string(review.Outcome), review.User, review.Service, review.Action,
			shortened(review.Resource), review.DecisionID, review.Reason,
		})
	}
	return page.print(command.OutOrStdout(), rows, "No request that failed open matches.")
}

func printAlert(command *cobra.Command, entry alert.Entry) error {
	var webhook string
	if d := entry.Delivery; d != nil {
		webhook = strings.TrimSuffix(fmt.Sprintf("%s after %s: %s", d.State, count(d.Attempts, "attempt"), d.Error), ": ")
	}
	err := printTable(command.OutOrStdout(), [][]string{
		{"Summary", entry.Summary},
		{"Kind", string(entry.Kind)},
		{"Severity", string(entry.Severity)},
		{"User", entry.User},
		{"Tenant", entry.Tenant},
		{"Service", entry.Service},
		{"Seen", fmt.Sprintf("%s, from %s to %s", count(int(entry.Count), "time"), entry.FirstSeen.Format(time.RFC3339), entry.LastSeen.Format(time.RFC3339))},
		{"State", describeAlertState(entry.Acknowledgement)},
		{"Webhook", webhook},
	})
	if err != nil {
		return err
	}
	var details bytes.Buffer
	_ = json.Indent(&details, entry.Details, "", "  ") // It has been decoded once.
	return printDocument(command.OutOrStdout(), details.Bytes(), escapeForJSON)
}

func describeAlertState(closed *alert.Acknowledgement) string {
	if closed == nil {
		return alert.StateOpen
	}
	return strings.TrimSuffix(fmt.Sprintf("acknowledged by %s at %s: %s", closed.By, closed.At.Format(time.RFC3339), closed.Note), ": ")
}
