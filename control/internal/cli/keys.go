package cli

import (
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/feed"
)

const keysPath = "signing-keys"

func keysCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "keys",
		Short: "List the keys that sign what sidecars are sent",
		Args:  cobra.NoArgs,
	}
	server := addRemoteFlags(command)
	listWith(command, server, keysPath, func(command *cobra.Command, listing struct{ Items []feed.SigningKey }) error {
		return printKeys(command, listing.Items...)
	})
	command.AddCommand(rotateCommand(server), retireCommand(server))
	return command
}

func printKeys(command *cobra.Command, keys ...feed.SigningKey) error {
	rows := [][]string{{"ID", "PUBLIC KEY", "CREATED", "SIGNS"}}
	for _, key := range keys {
		signs := "updates"
		if key.SignsRecords {
			signs += ",records"
		}
		rows = append(rows, []string{key.ID, key.PublicKey, key.CreatedAt.UTC().Format(time.RFC3339), signs})
	}
	return printTable(command.OutOrStdout(), rows)
}

func rotateCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "rotate", Short: "Add a signing key, and print it", Args: cobra.NoArgs}
	wait := addWaitFlags(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		var answer struct {
			feed.SigningKey
			outcome
		}
		if err := server.call(command, client.Request{Method: http.MethodPost, Path: keysPath, Query: wait.query()}, &answer); err != nil {
			return err
		}
		if err := printKeys(command, answer.SigningKey); err != nil {
			return err
		}
		return wait.report(command, answer.outcome)
	}
	return command
}

func retireCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "retire ID", Short: "Remove a signing key, and void what it signed", Args: cobra.ExactArgs(1)}
	wait := addWaitFlags(command)
	command.RunE = func(command *cobra.Command, ids []string) error {
		var answer outcome
		request := client.Request{Method: http.MethodDelete, Path: keysPath + "/" + client.Segment(ids[0]), Query: wait.query()}
		if err := server.call(command, request, &answer); err != nil {
			return err
		}
		printLine(command.OutOrStdout(), "Retired key %s in revision %d.", ids[0], answer.Revision)
		return wait.report(command, answer)
	}
	return command
}
