package cli

import (
	"bytes"
	"encoding/json"
	"net/http"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/client"
)

// recordTime keeps a column straight, which time.RFC3339Nano does not.
const recordTime = "2006-01-02T15:04:05.000Z07:00"

func auditCommand() *cobra.Command {
	command := &cobra.Command{Use: "audit", Short: "Search, follow, export and sum up recorded decisions", Args: cobra.NoArgs}
	command.RunE = func(command *cobra.Command, _ []string) error { return command.Help() }
	server := addRemoteFlags(command)

	list := &cobra.Command{
		Use: "list", Short: "List decisions, newest first", Args: cobra.NoArgs,
		Example: "  portcullis audit list --user noor --decision refused --since 2h",
	}
	answerWith(list, server, newQueryFlags(list).records().period().paging().get("audit"), printRecords)

	show := &cobra.Command{Use: "show ID", Short: "Show the record of a decision id", Args: cobra.ExactArgs(1)}
	answerWith(show, server, func(ids []string) (client.Request, error) {
		return client.Request{Method: http.MethodGet, Path: "audit/" + client.Segment(ids[0])}, nil
	}, printRecord)

	gaps := &cobra.Command{Use: "gaps", Short: "List the losses of records", Args: cobra.NoArgs}
	answerWith(gaps, server, newQueryFlags(gaps).sidecar().period().paging().get("audit/gaps"), printGaps)

	streams := &cobra.Command{Use: "streams", Short: "Account for the decisions of each run of each sidecar", Args: cobra.NoArgs}
	answerWith(streams, server, newQueryFlags(streams).sidecar().period().paging().get("audit/streams"), printStreams)

	command.AddCommand(list, show, gaps, streams, auditTailCommand(server), auditExportCommand(server), auditSummaryCommand(server))
	return command
}

func printRecords(command *cobra.Command, page cursorPage[audit.Record]) error {
	rows := [][]string{{"TIME", "DECISION", "USER", "SERVICE", "ACTION", "RESOURCE", "CODE", "ID"}}
	for _, r := range page.Items {
		rows = append(rows, cellsOfRecord(&r))
	}
	return page.print(command.OutOrStdout(), rows, "No record matches.")
}

func cellsOfRecord(r *audit.Record) []string {
	decision := r.Decision
	if r.Origin == audit.OriginEvaluate {
		decision += " (evaluate)"
	} else if r.DryRun {
		decision += " (dry run)"
	}
	if r.BreakGlass {
		decision += " (break-glass)"
	}
	return []string{r.Time.Format(recordTime), decision, shortened(r.User), r.Service, shortened(r.Action), shortened(r.Resource), r.Code, r.ID}
}

// printRecord shows every key of the answer, in its order.
func printRecord(command *cobra.Command, record json.RawMessage) error {
	decoder := json.NewDecoder(bytes.NewReader(record))
	var rows [][]string
	for _, err := decoder.Token(); decoder.More(); {
		var key json.Token
		var value json.RawMessage
		if err == nil {
			key, err = decoder.Token()
		}
		if err == nil {
			err = decoder.Decode(&value)
		}
		if err != nil {
			return err
		}
		name, _ := key.(string)
		text := string(value)
		_ = json.Unmarshal(value, &text) // What is no string stays JSON.
		rows = append(rows, []string{name, text})
	}
	return printTable(command.OutOrStdout(), rows)
}

func printGaps(command *cobra.Command, page cursorPage[audit.Gap]) error {
	rows := [][]string{{"NOTICED", "SIDECAR", "LOST", "CAUSE", "STREAM"}}
	for _, gap := range page.Items {
		lost := decimal(gap.Lost)
		if gap.Cause == audit.CauseUnknown {
			lost += " or more"
		}
		rows = append(rows, []string{gap.NoticedAt.Format(time.RFC3339), gap.Sidecar, lost, gap.Cause, gap.Stream})
	}
	return page.print(command.OutOrStdout(), rows, "No loss has been noticed.")
}

func printStreams(command *cobra.Command, page cursorPage[audit.Stream]) error {
	rows := [][]string{{"SIDECAR", "STARTED", "LAST SEEN", "DECISIONS", "STORED", "SAMPLED", "LOST", "ENDING", "STREAM"}}
	for _, s := range page.Items {
		rows = append(rows, []string{
			s.Sidecar, s.StartedAt.Format(time.RFC3339), s.LastSeen.Format(time.RFC3339),
			decimal(s.Decisions), decimal(s.Stored), decimal(s.Sampled), decimal(s.Lost), s.Ending, s.ID,
		})
	}
	return page.print(command.OutOrStdout(), rows, "No stream matches.")
}

func decimal(n int64) string { return strconv.FormatInt(n, 10) }
