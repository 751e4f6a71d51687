package main

import (
	"errors"
	"flag"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/auditing"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/inprocess"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/servers"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/syncing"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

const (
	partServers   = "servers"
	partInProcess = "inprocess"
	partSync      = "sync"
	partAudit     = "audit"
	// partOverhead is the comparison of the servers in trailContenders.
	partOverhead = "overhead"

	// requestLimit keeps the marshalled requests within about 1.5 GB.
	requestLimit = 1_000_000
	// userLimit keeps the generated directory within about 2 GB.
	userLimit = 10_000_000
	// fileUserLimit keeps a file under the 5 million values that a model may have.
	fileUserLimit = 300_000
	// sidecarLimit keeps them within a few GB.
	sidecarLimit = 100
	// recordLimit is the most that one replay reads.
	recordLimit = 10_000_000
	// spanLimit keeps the records well inside the trail's retention.
	spanLimit = 28 * 24 * time.Hour
)

var (
	allParts        = slices.Concat([]string{partServers, partInProcess, partSync}, syncing.Parts, []string{partAudit, partOverhead}, auditing.Parts)
	trailContenders = []string{servers.PortcullisControl, servers.PortcullisNoTrail}
)

type options struct {
	routesFile string
	seed       uint64
	requests   int
	binaries   stack.Binaries
	servers    servers.Options
	inProcess  inprocess.Options
	sync       syncing.Options
	syncSize   workload.Size
	audit      auditing.Options
}

func parseOptions() (options, error) {
	var o options
	flag.StringVar(&o.binaries.Sidecar, "sidecar", "../../bin/portcullis-authz", "the portcullis-authz `binary`")
	flag.StringVar(&o.binaries.Control, "control", "../../bin/portcullis", "the portcullis `binary`")
	flag.StringVar(&o.routesFile, "routes", "", "`file` of \"METHOD /path/{name}\" lines (default: generated routes)")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of the workload")
	flag.IntVar(&o.requests, "requests", 50_000, "number of distinct requests, all of which warm-up sends")
	flag.DurationVar(&o.servers.Window, "duration", 4*time.Second, "load on each server in each round; a library gets a quarter")
	flag.IntVar(&o.servers.Rounds, "rounds", 5, "number of rounds")
	flag.IntVar(&o.syncSize.Users, "users", 1_000_000, "sync: users in the directory")
	flag.IntVar(&o.syncSize.Active, "active", 10_000, "sync: users who send requests")
	flag.IntVar(&o.sync.Sidecars, "sidecars", 10, "sync: sidecars that acknowledge each revocation")
	flag.IntVar(&o.sync.Revocations, "revocations", 500, "sync: timed revocations; the part \"change\" makes as many changes")
	flag.DurationVar(&o.sync.Load, "load", 40*time.Second, "sync: load on the sidecar whose memory is measured")
	flag.IntVar(&o.sync.FileUsers, "apply-users", 100_000, "sync: users in the files that are applied and imported, if -users has as many")
	flag.IntVar(&o.audit.Records, "records", 5_000_000, "audit: records that are stored, queried and replayed")
	flag.DurationVar(&o.audit.Span, "span", 24*time.Hour, "audit: how far back the records' times go")
	only := flag.String("only", "", "comma-separated `parts` out of "+strings.Join(allParts, ", ")+" (default: all; those after sync and audit are their parts)")
	chosen := flag.String("contenders", "", "comma-separated `names` out of "+strings.Join(contenders(allParts), ", ")+" (default: all)")
	flag.Parse()

	o.syncSize.Requests = o.requests
	o.servers.Binaries, o.sync.Binaries, o.audit.Binaries = o.binaries, o.binaries, o.binaries
	if err := o.checkSizes(); err != nil {
		return o, err
	}
	if err := o.selectParts(*only, *chosen); err != nil {
		return o, err
	}
	return o, o.checkBinaries()
}

func (o *options) checkSizes() error {
	switch {
	case flag.NArg() > 0:
		return fmt.Errorf("unexpected argument %q; a routes file goes after -routes", flag.Arg(0))
	case o.servers.Rounds < 1:
		return errors.New("-rounds must be at least 1")
	case o.servers.Window < time.Millisecond || o.sync.Load < time.Millisecond:
		return errors.New("-duration and -load must be at least 1ms")
	case o.requests > requestLimit:
		return fmt.Errorf("-requests must be at most %d", requestLimit)
	case o.syncSize.Active < syncing.SampleSize:
		return fmt.Errorf("-active must be at least %d", syncing.SampleSize)
	case o.syncSize.Users < o.syncSize.Active || o.syncSize.Users > userLimit:
		return fmt.Errorf("-users must be from -active, which is %d, to %d", o.syncSize.Active, userLimit)
	case o.sync.Sidecars < 1 || o.sync.Sidecars > sidecarLimit:
		return fmt.Errorf("-sidecars must be from 1 to %d", sidecarLimit)
	case o.sync.Revocations < 1:
		return errors.New("-revocations must be at least 1")
	case o.sync.FileUsers < 1 || o.sync.FileUsers > fileUserLimit:
		return fmt.Errorf("-apply-users must be from 1 to %d", fileUserLimit)
	case o.audit.Records < 1 || o.audit.Records > recordLimit:
		return fmt.Errorf("-records must be from 1 to %d", recordLimit)
	case o.audit.Span < time.Second || o.audit.Span > spanLimit:
		return fmt.Errorf("-span must be from 1s to %s", spanLimit)
	}
	return nil
}

func (o *options) selectParts(only, chosen string) error {
	known := allParts
	if only == "" && chosen != "" {
		// Sync and audit have no contenders, so whoever names some is asking for a comparison.
		known = []string{partServers, partInProcess}
	}
	parts, err := choose("-only", only, known)
	if err != nil {
		return err
	}
	names, err := choose("-contenders", chosen, contenders(parts))
	if err != nil {
		return err
	}
	if slices.Contains(parts, partInProcess) {
		o.inProcess = inprocess.Options{Contenders: names, Rounds: o.servers.Rounds, Window: o.servers.Window / 4}
	}
	if slices.Contains(parts, partServers) {
		o.servers.Contenders = names
	}
	within := func(whole string, members ...string) []string {
		return slices.DeleteFunc(slices.Clone(members), func(part string) bool { return !slices.Contains(parts, whole) && !slices.Contains(parts, part) })
	}
	o.sync.Parts, o.audit.Parts = within(partSync, syncing.Parts...), within(partAudit, auditing.Parts...)
	if len(within(partAudit, partOverhead)) > 0 {
		o.servers.Contenders = slices.Concat(o.servers.Contenders, trailContenders)
	}
	if len(o.sync.Parts) > 0 && o.requests < o.syncSize.Active {
		return fmt.Errorf("-requests must be at least -active, which is %d", o.syncSize.Active)
	}
	return nil
}

// contenders returns the names that the parts compare.
func contenders(parts []string) (names []string) {
	if slices.Contains(parts, partServers) {
		names = append(names, servers.Contenders...)
	}
	if slices.Contains(parts, partInProcess) {
		names = append(names, inprocess.Contenders...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func choose(flagName, list string, known []string) ([]string, error) {
	if list == "" {
		return known, nil
	}
	if len(known) == 0 {
		return nil, fmt.Errorf("%s does not apply to the chosen parts", flagName)
	}
	names := strings.Split(strings.ReplaceAll(list, " ", ""), ",")
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("%s: %q is not one of %s", flagName, name, strings.Join(known, ", "))
		}
	}
	return names, nil
}

func (o *options) checkBinaries() error {
	compared := func(name string) bool { return slices.Contains(o.servers.Contenders, name) }
	needsControl := len(o.sync.Parts)+len(o.audit.Parts) > 0 || slices.ContainsFunc(trailContenders, compared)
	needsSidecar := needsControl || compared(servers.Portcullis) || compared(servers.PortcullisLog)
	if _, err := exec.LookPath(o.binaries.Sidecar); needsSidecar && err != nil {
		return fmt.Errorf("-sidecar: %w; `make build` builds it", err)
	}
	if _, err := exec.LookPath(o.binaries.Control); needsControl && err != nil {
		return fmt.Errorf("-control: %w; `make build` builds it", err)
	}
	return nil
}
