// Package report writes the benchmark's results as Markdown.
package report

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/inprocess"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/load"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/servers"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
)

const absent = "-"

// Servers returns the table of the server comparison.
func Servers(results []servers.Result, window time.Duration) string {
	if len(results) == 0 {
		return ""
	}
	rows := [][]string{{"server", "CPU µs/check", "× floor", "checks/s", "p50 ms", "p99 ms", "resident MiB", "answers checked"}}
	var notes strings.Builder
	for _, r := range results {
		rows = append(rows, []string{
			r.Name, spread(r.CPUMicros, 1), spread(overFloor(results, r.Name), 2), median(r.ChecksPerSecond, 0),
			median(r.P50Millis, 2), median(r.P99Millis, 2), median(r.ResidentMiB, 0), fmt.Sprint(r.Checked),
		})
		if r.Note != "" {
			fmt.Fprintf(&notes, "- %s: %s.\n", r.Name, r.Note)
		}
	}
	return fmt.Sprintf("\nServers, %d checks in flight. Median (lowest-highest) of %d × %s.\n\n%s\n%s",
		load.InFlight, len(results[0].CPUMicros), window, table(rows), &notes)
}

// InProcess returns the table of the in-process comparison.
func InProcess(results []inprocess.Result, window time.Duration) string {
	if len(results) == 0 {
		return ""
	}
	rows := [][]string{{"library", "ns/decision", "× portcullis", "allocations", "bytes", "answers checked"}}
	for _, r := range results {
		rows = append(rows, []string{
			r.Name, spread(r.Nanos, 0), median(overPortcullis(results, r.Name), 2),
			median(r.Allocations, 2), median(r.Bytes, 0), fmt.Sprint(r.Checked),
		})
	}
	return fmt.Sprintf("\nIn process, one goroutine. Median (lowest-highest) of %d × %s.\n\n%s",
		len(results[0].Nanos), window, table(rows))
}

// overFloor is empty unless both servers were measured.
func overFloor(results []servers.Result, name string) stats.Rounds {
	return server(results, name).CPUMicros.Over(server(results, servers.Floor).CPUMicros)
}

// overPortcullis is empty unless both rows were measured.
func overPortcullis(results []inprocess.Result, name string) stats.Rounds {
	return library(results, name).Nanos.Over(library(results, inprocess.Portcullis).Nanos)
}

func server(results []servers.Result, name string) servers.Result {
	if i := slices.IndexFunc(results, func(r servers.Result) bool { return r.Name == name }); i >= 0 {
		return results[i]
	}
	return servers.Result{}
}

func library(results []inprocess.Result, name string) inprocess.Result {
	if i := slices.IndexFunc(results, func(r inprocess.Result) bool { return r.Name == name }); i >= 0 {
		return results[i]
	}
	return inprocess.Result{}
}

func median(rounds stats.Rounds, decimals int) string {
	if len(rounds) == 0 {
		return absent
	}
	return fmt.Sprintf("%.*f", decimals, rounds.Median())
}

func spread(rounds stats.Rounds, decimals int) string {
	if len(rounds) < 2 {
		return median(rounds, decimals)
	}
	return fmt.Sprintf("%s (%.*f-%.*f)", median(rounds, decimals), decimals, slices.Min(rounds), decimals, slices.Max(rounds))
}

// table pads its cells, so that it reads in a terminal too. The first row is the heading.
func table(rows [][]string) string {
	rule := make([]string, len(rows[0]))
	for column := range rule {
		width := 0
		for _, row := range rows {
			width = max(width, utf8.RuneCountInString(row[column]))
		}
		rule[column] = strings.Repeat("-", width)
	}
	var text strings.Builder
	for _, row := range slices.Insert(rows, 1, rule) {
		for column, cell := range row {
			fmt.Fprintf(&text, "| %-*s ", len(rule[column]), cell)
		}
		text.WriteString("|\n")
	}
	return text.String()
}
