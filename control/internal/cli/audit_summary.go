package cli

import (
	"cmp"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
)

func auditSummaryCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "summary", Short: "Sum up the decisions of a period, by default the last 24 hours", Args: cobra.NoArgs}
	query := newQueryFlags(command).scope().period().
		text("step", "step", "with --json, the series' step: 5s, minute, hour or day").
		text("time-zone", "timeZone", "with --json, the zone of days and weekdays (default UTC)")
	answerWith(command, server, query.get("audit/dashboard"), printDashboard)
	return command
}

func printDashboard(command *cobra.Command, d *audit.Dashboard) error {
	out := command.OutOrStdout()
	printLine(out, "%s from %s to %s.", count(int(d.Decisions), "decision"), d.Since.Format(time.RFC3339), d.Until.Format(time.RFC3339))
	if d.Lost > 0 {
		printLine(out, "%d more were lost across the fleet; see portcullis audit gaps.", d.Lost)
	}
	if d.Decisions == 0 {
		return nil
	}
	printLine(out, "%d permitted (%.1f%%), %d refused (%.1f%%).", d.Permits, 100*d.PermitShare, d.Refusals, 100*d.RefusalShare)
	if d.Sampled > 0 {
		printLine(out, "Sampling left %s without a record.", count(int(d.Sampled), "permit"))
	}
	printLine(out, "Time to decide: mean %.0f µs, median %.0f µs, p95 %.0f µs, p99 %.0f µs.", d.Latency.MeanMicros, d.Latency.P50Micros, d.Latency.P95Micros, d.Latency.P99Micros)
	if d.Approximate {
		printLine(out, "There were too many names to keep, so the counts below are lower bounds.")
	}
	shadow := [][]string{{"SHADOW POLICY", "AGREED", "WOULD PERMIT", "WOULD REFUSE"}}
	for _, s := range d.Shadow {
		shadow = append(shadow, []string{s.Policy, decimal(s.Agreed), decimal(s.WouldPermit), decimal(s.WouldRefuse)})
	}
	return printSections(out, rowsOfRanking("CODE", d.Codes), rowsOfRanking("MOST REFUSED USERS", d.RefusedUsers),
		rowsOfRanking("MOST REFUSED RESOURCES", d.RefusedResources), shadow)
}

func rowsOfRanking(heading string, ranking []audit.NameCount) [][]string {
	rows := [][]string{{heading, "COUNT"}}
	for _, entry := range ranking {
		rows = append(rows, []string{cmp.Or(shortened(entry.Name), "(none)"), decimal(entry.Count)})
	}
	return rows
}

// printSections leaves out a table that has only its heading.
func printSections(out io.Writer, tables ...[][]string) error {
	for _, rows := range tables {
		if len(rows) > 1 {
			printLine(out, "")
			if err := printTable(out, rows); err != nil {
				return err
			}
		}
	}
	return nil
}
