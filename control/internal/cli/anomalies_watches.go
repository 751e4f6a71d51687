package cli

import (
	"bytes"
	"encoding/json"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/client"
)

func watchedCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "watched", Short: "List the users under enhanced monitoring", Args: cobra.NoArgs}
	listWith(command, server, "watches", func(command *cobra.Command, list struct{ Items []audit.Watched }) error {
		if len(list.Items) == 0 {
			printLine(command.OutOrStdout(), "Nobody is being watched.")
			return nil
		}
		rows := [][]string{{"USER", "SINCE", "UNTIL", "REASON"}}
		for _, watch := range list.Items {
			rows = append(rows, []string{watch.User, watch.Since.Format(time.RFC3339), watch.Until.Format(time.RFC3339), watch.Reason})
		}
		return printTable(command.OutOrStdout(), rows)
	})
	return command
}

func watchCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "watch USER", Short: "Record every decision about a user, with its explanation", Args: cobra.ExactArgs(1)}
	duration := command.Flags().Duration("for", 24*time.Hour, "how long from now; a watch that lasts longer is left as it is")
	reason := command.Flags().String("reason", "", "why, for the list and the administrative log")
	answerWith(command, server, func(users []string) (client.Request, error) {
		body, err := json.Marshal(map[string]string{"duration": duration.String(), "reason": *reason})
		return client.Request{Method: http.MethodPut, Path: "watches/" + client.Segment(users[0]), Body: bytes.NewReader(body)}, err
	}, func(command *cobra.Command, watch audit.Watched) error {
		printLine(command.OutOrStdout(), "Watching %s until %s.", watch.User, watch.Until.Format(time.RFC3339))
		return nil
	})
	return command
}

func unwatchCommand(server *remote) *cobra.Command {
	return &cobra.Command{
		Use:   "unwatch USER",
		Short: "End a user's enhanced monitoring",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, users []string) error {
			if err := server.call(command, client.Request{Method: http.MethodDelete, Path: "watches/" + client.Segment(users[0])}, nil); err != nil {
				return err
			}
			printLine(command.OutOrStdout(), "No longer watching %s.", users[0])
			return nil
		},
	}
}
