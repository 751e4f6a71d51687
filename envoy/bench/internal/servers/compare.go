// Package servers measures ext_authz servers, each in its own process, under
// the same load.
package servers

import (
	"context"
	"fmt"
	"log"
	"os"
	"runtime/debug"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/checkrequest"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/process"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// The contenders.
const (
	Floor             = "floor"
	Portcullis        = "portcullis"
	PortcullisLog     = "portcullis-log"
	PortcullisControl = "portcullis-control"
	PortcullisNoTrail = "portcullis-no-trail"
	OPA               = "opa"
)

// Contenders lists the servers in the order they are reported.
var Contenders = []string{Floor, Portcullis, PortcullisLog, PortcullisControl, PortcullisNoTrail, OPA}

// generatorGCPercent keeps the load generator's collector off the cores.
const generatorGCPercent = 400

// Options says what to measure and for how long.
type Options struct {
	// Contenders may hold other names too, which are ignored.
	Contenders []string
	Binaries   stack.Binaries
	Rounds     int
	// Window is the time each server is under load in each round.
	Window time.Duration
}

// Compare starts the servers, warms them up and measures them in turn, round
// after round. A wrong answer is an error.
func Compare(ctx context.Context, w *workload.Workload, options Options) ([]Result, error) {
	names := slices.DeleteFunc(slices.Clone(Contenders), func(name string) bool { return !slices.Contains(options.Contenders, name) })
	if len(names) == 0 {
		return nil, nil
	}
	if err := process.Supported(); err != nil {
		return nil, err
	}
	directory, err := os.MkdirTemp("", "portcullis-bench-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(directory) }()
	defer debug.SetGCPercent(debug.SetGCPercent(generatorGCPercent))

	log.Print("signing tokens")
	setup := &setup{workload: w, binaries: options.Binaries, directory: directory}
	defer setup.close()
	if setup.messages, setup.keySet, err = checkrequest.Encode(ctx, w); err != nil {
		return nil, err
	}
	var running []*server
	defer func() {
		for _, server := range running {
			server.stop()
		}
	}()
	for _, name := range names {
		log.Printf("starting and warming up %s", name)
		server, err := start(ctx, setup, name)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		running = append(running, server)
	}
	return measureAll(ctx, running, options)
}

func measureAll(ctx context.Context, running []*server, options Options) ([]Result, error) {
	for round := range options.Rounds {
		log.Printf("servers: round %d of %d", round+1, options.Rounds)
		for turn := range running {
			// A different server goes first in each round.
			server := running[(round+turn)%len(running)]
			if err := server.measure(ctx, options.Window); err != nil {
				return nil, fmt.Errorf("%s: %w", server.result.Name, server.process.Fail(err))
			}
		}
	}
	results := make([]Result, len(running))
	for i, server := range running {
		if err := server.finish(); err != nil {
			return nil, fmt.Errorf("%s: %w", server.result.Name, err)
		}
		results[i] = server.result
	}
	return results, nil
}
