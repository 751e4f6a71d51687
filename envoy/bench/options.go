package main

import (
	"errors"
	"flag"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/inprocess"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/servers"
)

const (
	partServers   = "servers"
	partInProcess = "inprocess"

	// requestLimit keeps the marshalled requests within about 1.5 GB.
	requestLimit = 1_000_000
)

type options struct {
	routesFile string
	seed       uint64
	requests   int
	servers    servers.Options
	inProcess  inprocess.Options
}

func parseOptions() (options, error) {
	var o options
	flag.StringVar(&o.servers.Sidecar, "sidecar", "../../bin/portcullis-authz", "the portcullis-authz `binary`")
	flag.StringVar(&o.routesFile, "routes", "", "`file` of \"METHOD /path/{name}\" lines (default: generated routes)")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of the workload")
	flag.IntVar(&o.requests, "requests", 50_000, "number of distinct requests, all of which warm-up sends")
	flag.DurationVar(&o.servers.Window, "duration", 4*time.Second, "load on each server in each round; a library gets a quarter")
	flag.IntVar(&o.servers.Rounds, "rounds", 5, "number of rounds")
	only := flag.String("only", "", "run one `part`: servers or inprocess")
	chosen := flag.String("contenders", "", "comma-separated `names` out of "+strings.Join(contenders(""), ", ")+" (default: all)")
	flag.Parse()

	switch {
	case flag.NArg() > 0:
		return o, fmt.Errorf("unexpected argument %q; a routes file goes after -routes", flag.Arg(0))
	case *only != "" && *only != partServers && *only != partInProcess:
		return o, fmt.Errorf("-only takes %s or %s, not %q", partServers, partInProcess, *only)
	case o.servers.Rounds < 1:
		return o, errors.New("-rounds must be at least 1")
	case o.servers.Window < time.Millisecond:
		return o, errors.New("-duration must be at least 1ms")
	case o.requests > requestLimit:
		return o, fmt.Errorf("-requests must be at most %d", requestLimit)
	}
	names, err := choose(*chosen, contenders(*only))
	if err != nil {
		return o, err
	}
	if *only != partServers {
		o.inProcess = inprocess.Options{Contenders: names, Rounds: o.servers.Rounds, Window: o.servers.Window / 4}
	}
	if *only != partInProcess {
		o.servers.Contenders = names
	}
	return o, checkSidecar(o.servers)
}

// contenders returns the names in one part, or in both.
func contenders(part string) []string {
	switch part {
	case partServers:
		return servers.Contenders
	case partInProcess:
		return inprocess.Contenders
	}
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(servers.Contenders, inprocess.Contenders))))
}

func choose(list string, known []string) ([]string, error) {
	if list == "" {
		return known, nil
	}
	names := strings.Split(strings.ReplaceAll(list, " ", ""), ",")
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("-contenders: %q is not one of %s", name, strings.Join(known, ", "))
		}
	}
	return names, nil
}

func checkSidecar(o servers.Options) error {
	if !slices.Contains(o.Contenders, servers.Portcullis) && !slices.Contains(o.Contenders, servers.PortcullisLog) {
		return nil
	}
	if _, err := exec.LookPath(o.Sidecar); err != nil {
		return fmt.Errorf("-sidecar: %w; `make build` builds it", err)
	}
	return nil
}
