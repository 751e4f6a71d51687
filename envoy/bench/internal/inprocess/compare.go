// Package inprocess times authorization libraries on one goroutine, with no
// network and no tokens.
package inprocess

import (
	"context"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// The contenders, and the further rows that Portcullis has.
const (
	Portcullis = "portcullis"
	Casbin     = "casbin"
	Cedar      = "cedar"
	OPA        = "opa"

	PortcullisRolePath = "portcullis, role path"
	PortcullisScaled   = "portcullis, 10x model"
)

// Contenders lists the libraries in the order they are reported.
var Contenders = []string{Portcullis, Casbin, Cedar, OPA}

var builders = map[string]func(context.Context, *workload.Workload) ([]*subject, error){
	Portcullis: portcullisSubjects,
	Casbin:     casbinSubjects,
	Cedar:      cedarSubjects,
	OPA:        opaSubjects,
}

// Options says what to measure and for how long.
type Options struct {
	// Contenders may hold other names too, which are ignored.
	Contenders []string
	Rounds     int
	// Window is the time each row is measured in each round.
	Window time.Duration
}

// Compare measures one library after another, so that none pays for collecting
// another's heap. A wrong answer is an error.
func Compare(ctx context.Context, w *workload.Workload, options Options) ([]Result, error) {
	var results []Result
	for _, name := range Contenders {
		if !slices.Contains(options.Contenders, name) {
			continue
		}
		log.Printf("in process: %s", name)
		subjects, err := builders[name](ctx, w)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if err := measureAll(ctx, subjects, options); err != nil {
			return nil, err
		}
		for _, subject := range subjects {
			results = append(results, subject.result)
		}
	}
	return results, nil
}

// measureAll interleaves the rows of one library, whose ratios are reported.
func measureAll(ctx context.Context, subjects []*subject, options Options) error {
	for _, subject := range subjects {
		if err := subject.warmUp(ctx); err != nil {
			return err
		}
	}
	for range options.Rounds {
		for _, subject := range subjects {
			if err := subject.measure(ctx, options.Window); err != nil {
				return err
			}
		}
	}
	return nil
}
