// Package auditing measures, from outside, how fast control stores the audit
// trail and answers from it.
package auditing

import (
	"context"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

const (
	partIngest = "ingest"
	partQuery  = "query"
	partReplay = "replay"
)

// Parts lists what can be measured. The others need ingest's records, so it runs for each.
var Parts = []string{partIngest, partQuery, partReplay}

// Options says what to measure.
type Options struct {
	Parts    []string
	Binaries stack.Binaries
	Records  int
	// Span is how far back the records' times go.
	Span time.Duration
}

// Results has nil for each part that was not measured.
type Results struct {
	Records int

	Ingest *Ingest
	Query  *Query
	Replay *Replay
}

// bench is what the parts share.
type bench struct {
	Options
	workload *workload.Workload
	stack    *stack.Stack
	// oldest is the time of the first record.
	oldest time.Time
}

// Measure runs the chosen parts. A wrong answer is an error, which comes with
// the results of the parts before it.
func Measure(ctx context.Context, w *workload.Workload, options Options) (results Results, err error) {
	results.Records = options.Records
	b := &bench{Options: options, workload: w}
	if b.stack, err = stack.Start(ctx, options.Binaries); err != nil {
		return results, err
	}
	defer b.stack.Stop()
	if err := b.stack.Seed(ctx, w, w.Users); err != nil {
		return results, fmt.Errorf("setting up the directory: %w", err)
	}
	b.oldest = time.Now().Add(-options.Span)

	log.Printf("audit: %s", partIngest)
	if results.Ingest, err = b.measureIngest(ctx); err != nil {
		return results, fmt.Errorf("%s: %w", partIngest, err)
	}
	if slices.Contains(options.Parts, partQuery) {
		log.Printf("audit: %s", partQuery)
		if results.Query, err = b.measureQuery(ctx); err != nil {
			return results, fmt.Errorf("%s: %w", partQuery, err)
		}
	}
	if slices.Contains(options.Parts, partReplay) {
		log.Printf("audit: %s", partReplay)
		if results.Replay, err = b.measureReplay(ctx); err != nil {
			return results, fmt.Errorf("%s: %w", partReplay, err)
		}
	}
	return results, nil
}

// count returns how many records are of a request, given by its index, that matches.
func (b *bench) count(matches func(request int) bool) (records int) {
	requests := len(b.workload.Requests)
	for i := range min(requests, b.Records) {
		if matches(i) {
			records += (b.Records - i + requests - 1) / requests
		}
	}
	return records
}
