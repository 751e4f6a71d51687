package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/fleet"
)

func sidecarsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "sidecars",
		Short: "List the sidecars, with the revision that each enforces",
		Args:  cobra.NoArgs,
	}
	server := addRemoteFlags(command)
	listWith(command, server, "sidecars", printSidecars)
	command.AddCommand(&cobra.Command{
		Use:   "forget ID",
		Short: "Stop waiting for a lost sidecar that is known to be gone",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, ids []string) error {
			if err := server.call(command, client.Request{Method: http.MethodDelete, Path: "sidecars/" + client.Segment(ids[0])}, nil); err != nil {
				return err
			}
			printLine(command.OutOrStdout(), "Forgot sidecar %s.", ids[0])
			return nil
		},
	})
	return command
}

// listWith makes a command show a route's answer, by show or as JSON.
func listWith[T any](command *cobra.Command, server *remote, path string, show func(*cobra.Command, T) error) {
	answerWith(command, server, func([]string) (client.Request, error) { return client.Request{Method: http.MethodGet, Path: path}, nil }, show)
}

// answerWith is listWith for a request that is made from the command's arguments and flags.
func answerWith[T any](command *cobra.Command, server *remote, ask func(args []string) (client.Request, error), show func(*cobra.Command, T) error) {
	asJSON := command.Flags().Bool("json", false, "write the server's answer as JSON")
	command.RunE = func(command *cobra.Command, args []string) error {
		request, err := ask(args)
		if err != nil {
			return err
		}
		var answer json.RawMessage
		if err := server.call(command, request, &answer); err != nil {
			return err
		}
		if *asJSON {
			var indented bytes.Buffer
			_ = json.Indent(&indented, answer, "", "  ") // It has been decoded once.
			return printDocument(command.OutOrStdout(), indented.Bytes(), escapeForJSON)
		}
		var listing T
		if err := json.Unmarshal(answer, &listing); err != nil {
			return fmt.Errorf("the server's answer cannot be read: %w", err)
		}
		return show(command, listing)
	}
}

func printSidecars(command *cobra.Command, listing fleet.Listing) error {
	printLine(command.OutOrStdout(), "Control is at revision %d, with %s.", listing.Revision, count(len(listing.Sidecars), "sidecar"))
	if len(listing.Sidecars) == 0 {
		return nil
	}
	rows := [][]string{{"NAME", "SERVICE", "VERSION", "STATE", "REVISION", "LAG", "HITS", "LAST SEEN", "ID", "ERROR"}}
	for _, sidecar := range listing.Sidecars {
		lag := "0"
		if sidecar.LagRevisions > 0 {
			lag = fmt.Sprintf("%d (%.1fs)", sidecar.LagRevisions, sidecar.LagSeconds)
		}
		var hits []string
		for _, tier := range slices.Sorted(maps.Keys(sidecar.HitRatios)) {
			hits = append(hits, fmt.Sprintf("%s=%.0f%%", tier, 100*sidecar.HitRatios[tier]))
		}
		rows = append(rows, []string{
			sidecar.Name, sidecar.Service, sidecar.Version, sidecar.State, strconv.FormatInt(sidecar.Revision, 10),
			lag, strings.Join(hits, ","), sidecar.LastSeen.Format(time.RFC3339), sidecar.ID, sidecar.Error,
		})
	}
	return printTable(command.OutOrStdout(), rows)
}
