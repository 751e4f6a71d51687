package report

import (
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/inprocess"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/servers"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
)

// strayAllocations allows for the few in each round that the Go runtime makes,
// or that refill a pool when the goroutine moves to another processor.
const strayAllocations = 1e-3

// Targets returns a table of the project's speed targets and whether the
// medians of this run met them.
func Targets(remote []servers.Result, local []inprocess.Result) string {
	rolePath := library(local, inprocess.PortcullisRolePath)
	withTrail, withoutTrail := server(remote, servers.PortcullisControl).CPUMicros, server(remote, servers.PortcullisNoTrail).CPUMicros
	return "\nTargets.\n\n" + table([][]string{
		{"target", "this run", "result"},
		target("CPU per check at most 1.25 times the floor's",
			overFloor(remote, servers.Portcullis), 3, func(ratio float64) bool { return ratio <= 1.25 }),
		target("CPU per check with the audit trail at most 1.10 times that without",
			withTrail.Over(withoutTrail), 3, func(ratio float64) bool { return ratio <= 1.10 }),
		target("a decision in at most 1000 ns, whole mix",
			library(local, inprocess.Portcullis).Nanos, 0, func(nanos float64) bool { return nanos <= 1000 }),
		target("a decision in at most 1000 ns, role path",
			rolePath.Nanos, 0, func(nanos float64) bool { return nanos <= 1000 }),
		target("no allocation on the role path",
			rolePath.Allocations, 4, func(count float64) bool { return count < strayAllocations }),
		target("under twice the time with 10x the routes and policies",
			overPortcullis(local, inprocess.PortcullisScaled), 3, func(ratio float64) bool { return ratio < 2 }),
	})
}

func target(description string, rounds stats.Rounds, decimals int, met func(float64) bool) []string {
	result := "MISSED"
	switch {
	case len(rounds) == 0:
		result = "not measured"
	case met(rounds.Median()):
		result = "met"
	}
	return []string{description, median(rounds, decimals), result}
}
