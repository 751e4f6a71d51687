// Package trail accounts to control for every decision, without ever holding up
// a check. docs/spool.md describes what it promises.
package trail

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/time/rate"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/dial"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/authz/internal/spool"
	"github.com/portcullis-authz/portcullis/authz/internal/statedir"
)

// Options are what a Trail works with. Dir and Registerer may be nil.
type Options struct {
	Audit   settings.Audit
	Control settings.Control
	// Persist is how long Close keeps trying a control that fails.
	Persist time.Duration
	// Dir must stay open until the Trail is closed.
	Dir *statedir.Dir
	// Identity returns what control knows the sidecar by.
	Identity   func() (id, name string)
	Log        *slog.Logger
	Registerer prometheus.Registerer
}

type pace struct {
	flush, sync, poll, longestRetry time.Duration
	// call limits a call to control, and lastCall one during a stop.
	call, lastCall time.Duration
	// grace lets a healthy disk take the last batch, even if the rest of a stop has used up the time.
	grace time.Duration
}

var usualPace = pace{
	flush: 200 * time.Millisecond, sync: time.Second, poll: 3 * time.Second, longestRetry: time.Second,
	call: 15 * time.Second, lastCall: 2 * time.Second, grace: time.Second,
}

// Trail is safe for concurrent use. A nil Trail does nothing.
type Trail struct {
	keptShare float64
	watches   *watches
	collector *collector
	spooler   *spooler
	sender    *sender
	metrics   *metrics

	stop              context.CancelFunc
	spooling, sending sync.WaitGroup
}

// Open starts a stream, and delivers what earlier ones left in the spool.
func Open(options Options) (*Trail, error) { return open(options, usualPace, sharedMemory) }

func open(options Options, pace pace, counters string) (*Trail, error) {
	log := options.Log
	dialer, err := dial.New(options.Control, log)
	if err != nil {
		return nil, err
	}
	queue, err := spool.Open(options.Dir.SpoolFolder(), int64(options.Audit.SpoolSize), log)
	if err != nil {
		return nil, fmt.Errorf("state_dir: %w", err)
	}
	t := &Trail{
		keptShare: options.Audit.SamplePermits, watches: loadWatches(options.Dir, log), metrics: newMetrics(options.Registerer),
		collector: &collector{started: newSignal(), due: newSignal(), issued: new(atomic.Uint64)},
	}
	t.spooler = &spooler{
		collector: t.collector, spool: queue, register: register(options.Dir.SpoolFolder()), metrics: t.metrics, log: log, moved: newSignal(),
		lossWarning: rate.Sometimes{Interval: warningInterval}, diskWarning: rate.Sometimes{Interval: warningInterval},
	}
	sidecar, _ := options.Identity()
	t.sender = &sender{
		spooler: t.spooler, control: &control{dialer: dialer, identity: options.Identity, watches: t.watches},
		metrics: t.metrics, log: log, pace: pace, persist: options.Persist, ended: t.spooler.register.endEarlier(counters, sidecar),
		failureWarning: rate.Sometimes{Interval: warningInterval}, refusalWarning: rate.Sometimes{Interval: warningInterval},
	}
	t.spooler.begin(counters, sidecar)
	registerBacklog(t.spooler, options.Registerer)

	var ctx context.Context
	ctx, t.stop = context.WithCancel(context.Background())
	t.spooling.Go(func() { t.spooler.run(ctx, pace.flush) })
	t.spooling.Go(func() { t.spooler.syncEvery(ctx, pace.sync) })
	t.sending.Go(func() { t.sender.run(ctx) })
	return t, nil
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// Write numbers a decision and queues it. It keeps no reference to the record.
func (t *Trail) Write(record *audit.Record) {
	if t == nil {
		return
	}
	// Encoding outside the collector's lock lets checks run side by side.
	buffer := buffers.Get().(*[]byte)
	sampled := t.samplesOut(record)
	if sampled {
		// A tally cannot say that a text was changed, so such a permit is kept.
		*buffer, sampled = record.AppendTally((*buffer)[:0])
	}
	if !sampled {
		*buffer = record.AppendDecision((*buffer)[:0])
	}
	if !t.collector.add(*buffer, sampled, record.Time, record.Duration) {
		t.metrics.lost.Inc()
	}
	buffers.Put(buffer)
}

// Watches reports whether a user's decisions are to carry their explanation.
func (t *Trail) Watches(user string, now time.Time) bool {
	return t != nil && t.watches.include(user, now)
}

// Close syncs the spool, ends the stream, and delivers while control answers
// and ctx lasts. It fails only if the disk is stuck. Call it once.
func (t *Trail) Close(ctx context.Context) error {
	if t == nil {
		return nil
	}
	t.collector.close()
	t.stop()
	done := make(chan error, 1)
	go func() { done <- t.finish(ctx) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-time.After(t.sender.pace.grace):
		return errors.New("close the audit spool: the disk is stuck")
	}
}

func (t *Trail) finish(ctx context.Context) error {
	t.spooling.Wait()
	t.spooler.finish()
	t.sending.Wait()
	t.sender.finish(ctx)
	switch backlog := t.spooler.spool.Backlog(); {
	case backlog.InMemory > 0:
		t.spooler.log.Error("undelivered decisions are lost for want of a working state_dir", "undelivered", backlog.Decisions)
	case backlog.Decisions > 0:
		t.spooler.log.Info("undelivered decisions stay in the spool for the next start", "undelivered", backlog.Decisions)
	}
	if t.spooler.counter != nil {
		return t.spooler.counter.close()
	}
	return nil
}
