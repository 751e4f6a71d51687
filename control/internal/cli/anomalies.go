package cli

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/anomaly"
	"github.com/portcullis-authz/portcullis/control/internal/client"
)

func anomaliesCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "anomalies",
		Short: "List the users who acted most unlike their past",
		Args:  cobra.NoArgs,
	}
	server := addRemoteFlags(command)
	query := newQueryFlags(command).period().paging().
		text("user", "user", "only this user's scores").
		text("tenant", "tenant", "only scores reached in this tenant")
	command.Flag("since").Usage += " (default a day before --until)"
	answerWith(command, server, query.get("anomalies"), printPeaks)

	show := &cobra.Command{Use: "show USER", Short: "Show a user's latest score, its reasons and their baseline", Args: cobra.ExactArgs(1)}
	answerWith(show, server, func(users []string) (client.Request, error) {
		return client.Request{Method: http.MethodGet, Path: "anomalies/" + client.Segment(users[0])}, nil
	}, printBaseline)
	command.AddCommand(show, watchedCommand(server), watchCommand(server), unwatchCommand(server))
	return command
}

func printPeaks(command *cobra.Command, page cursorPage[anomaly.Peak]) error {
	rows := [][]string{{"SCORE", "USER", "TENANT", "AT", "REASONS"}}
	for _, peak := range page.Items {
		rows = append(rows, []string{fmt.Sprintf("%.3f", peak.Score.Score), peak.User, peak.Tenant, peak.At.Format(time.RFC3339), peak.Because()})
	}
	return page.print(command.OutOrStdout(), rows, "No notable score in that time.")
}

func printBaseline(command *cobra.Command, profile anomaly.Profile) error {
	out := command.OutOrStdout()
	if profile.New {
		printLine(out, "%s is new, first seen at %s, and is not scored yet.", profile.User, profile.FirstSeen.Format(time.RFC3339))
	} else {
		printScore(out, &profile)
	}
	printLine(out, "")
	rows := [][]string{{"KIND", "HABIT", "FAMILIAR", "WEIGHT", "LAST VISIT"}}
	add := func(kind string, habits []anomaly.Habit) {
		for _, habit := range habits {
			familiar := "no"
			if habit.Familiar {
				familiar = "yes"
			}
			rows = append(rows, []string{kind, habit.Name, familiar, fmt.Sprintf("%.1f", habit.Weight), habit.LastVisit.Format(time.RFC3339)})
		}
	}
	add("network", profile.Networks)
	add("client", profile.Agents)
	add("action", profile.Actions)
	add("resource", profile.Resources)
	return printTable(out, rows)
}

func printScore(out io.Writer, profile *anomaly.Profile) {
	printLine(out, "%s scored %.3f at %s.", profile.User, profile.Latest.Score, profile.Latest.At.Format(time.RFC3339))
	for _, reason := range profile.Latest.Reasons {
		printLine(out, "  %4.1f  %s", reason.Points, reason.Text)
	}
	printLine(out, "Usual in a busy hour: %s, %s, %s.", count(int(profile.Usual.Requests), "request"),
		count(int(profile.Usual.Refusals), "refusal"), count(int(profile.Usual.UnfamiliarResources), "unfamiliar resource"))
	if len(profile.Hours) > 0 {
		printLine(out, "Familiar hours (UTC): %s.", strings.Trim(fmt.Sprint(profile.Hours), "[]"))
	}
}
