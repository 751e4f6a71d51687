package otlplog

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	collectorv1 "go.opentelemetry.io/proto/otlp/collector/logs/v1"
	commonv1 "go.opentelemetry.io/proto/otlp/common/v1"
	logsv1 "go.opentelemetry.io/proto/otlp/logs/v1"
)

const (
	callTimeout     = 10 * time.Second
	longestThrottle = time.Minute
	// maxDoublings makes the longest pause between attempts eight intervals.
	maxDoublings = 3
)

func (e *Exporter) run(ctx context.Context, interval time.Duration) {
	defer close(e.done)
	defer e.client.disconnect()
	for more := false; ; {
		// Once the queue is closed, an empty one stays so.
		stopping := !more && !e.pause(interval, e.queue.filled)
		var c chunk
		if c, more = e.queue.take(); c.records == 0 && stopping || c.records > 0 && !e.exportWithRetries(ctx, c, interval) {
			return
		}
	}
}

// pause returns false, at once, during a stop.
func (e *Exporter) pause(duration time.Duration, wake <-chan struct{}) bool {
	select {
	case <-e.stopping:
		return false
	case <-wake:
	case <-time.After(duration):
	}
	return true
}

// exportWithRetries returns false if a stop made it give up.
func (e *Exporter) exportWithRetries(ctx context.Context, c chunk, interval time.Duration) bool {
	for failures, last := 0, false; ; failures++ {
		err := e.export(ctx, c)
		if err == nil {
			return true
		}
		e.client.disconnect()
		e.metrics.errors.Inc()
		e.warn(err)
		if _, final := errors.AsType[refusal](err); final {
			e.settle(c, c.records)
			return true
		}
		if last {
			return false
		}
		delay := interval << min(failures, maxDoublings)
		delay = delay/2 + rand.N(delay/2) //nolint:gosec // It only spreads the load.
		if asked, ok := errors.AsType[throttle](err); ok {
			delay = max(delay, min(asked.delay, longestThrottle))
		}
		last = !e.pause(delay, nil)
	}
}

func (e *Exporter) export(ctx context.Context, c chunk) error {
	headers, err := e.collector.Headers(section)
	if err != nil {
		return err
	}
	// The records are serialized already, and protobuf passes unknown fields on as they are.
	scope := &logsv1.ScopeLogs{Scope: &commonv1.InstrumentationScope{Name: "portcullis"}}
	scope.ProtoReflect().SetUnknown(c.encoded)
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	response, err := e.client.export(ctx, &collectorv1.ExportLogsServiceRequest{
		ResourceLogs: []*logsv1.ResourceLogs{{Resource: e.resource, ScopeLogs: []*logsv1.ScopeLogs{scope}}},
	}, headers)
	if err != nil {
		return err
	}
	rejected := int(min(max(response.GetPartialSuccess().GetRejectedLogRecords(), 0), int64(c.records)))
	if rejected > 0 {
		e.warn(fmt.Errorf("the collector rejected %d records: %.200q", rejected, response.GetPartialSuccess().GetErrorMessage()))
	}
	e.settle(c, rejected)
	return nil
}

func (e *Exporter) settle(c chunk, dropped int) {
	e.metrics.exported.Add(float64(c.records - dropped))
	e.metrics.dropped.Add(float64(dropped))
	e.queue.release(c)
}

func (e *Exporter) warn(cause error) {
	e.warning.Do(func() { e.log.Warn("cannot export decisions by OTLP", "error", cause) })
}
