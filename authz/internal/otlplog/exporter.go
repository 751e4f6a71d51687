// Package otlplog exports decisions as OpenTelemetry logs without ever holding up a check.
package otlplog

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	commonv1 "go.opentelemetry.io/proto/otlp/common/v1"
	resourcev1 "go.opentelemetry.io/proto/otlp/resource/v1"
	"golang.org/x/time/rate"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/transport"
)

const (
	section        = "audit.otlp"
	exportInterval = 500 * time.Millisecond
)

// Exporter is safe for concurrent use. A nil Exporter does nothing.
type Exporter struct {
	client    client
	collector transport.Collector
	resource  *resourcev1.Resource
	queue     *queue
	metrics   *metrics
	log       *slog.Logger
	warning   rate.Sometimes

	// stopping ends the pauses, and abort a call.
	stopping, done chan struct{}
	abort          context.CancelFunc
}

// Open returns a nil Exporter if no endpoint is set. registerer may be nil.
func Open(config settings.OTLP, version string, log *slog.Logger, registerer prometheus.Registerer) (*Exporter, error) {
	if config.Endpoint == "" {
		return nil, nil
	}
	return open(transport.Collector(config), version, exportInterval, log, registerer)
}

func open(config transport.Collector, version string, interval time.Duration, log *slog.Logger, registerer prometheus.Registerer) (*Exporter, error) {
	client, clientErr := newClient(config, log)
	_, headersErr := config.Headers(section)
	if err := errors.Join(clientErr, headersErr); err != nil {
		return nil, err
	}
	host, _ := os.Hostname() // A name is only for people.
	ctx, abort := context.WithCancel(context.Background())
	e := &Exporter{
		client: client, collector: config, log: log, warning: rate.Sometimes{Interval: time.Minute},
		resource: &resourcev1.Resource{Attributes: []*commonv1.KeyValue{
			pair("service.name", "portcullis-authz"), pair("service.version", version), pair("host.name", host),
		}},
		queue: &queue{filled: make(chan struct{}, 1)}, stopping: make(chan struct{}), done: make(chan struct{}), abort: abort,
	}
	e.metrics = newMetrics(e.queue, registerer)
	go e.run(ctx, interval)
	return e, nil
}

func pair(key, text string) *commonv1.KeyValue {
	text, _ = audit.Storable(text)
	return &commonv1.KeyValue{Key: key, Value: &commonv1.AnyValue{Value: &commonv1.AnyValue_StringValue{StringValue: text}}}
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// Write queues a record and keeps no reference to it. If the buffer is full, the record is dropped and counted.
func (e *Exporter) Write(record *audit.Record) {
	if e == nil {
		return
	}
	buffer := buffers.Get().(*[]byte)
	*buffer = appendRecord((*buffer)[:0], record)
	if !e.queue.add(*buffer) {
		e.metrics.dropped.Inc()
	}
	buffers.Put(buffer)
}

// Close exports what is queued until a call fails or ctx ends, and logs what that leaves. Call it once.
func (e *Exporter) Close(ctx context.Context) {
	if e == nil {
		return
	}
	e.queue.close()
	close(e.stopping)
	select {
	case <-e.done:
	case <-ctx.Done():
	}
	e.abort()
	<-e.done
	if lost := e.queue.length(); lost > 0 {
		e.metrics.dropped.Add(float64(lost))
		e.log.Error("decision records did not reach the OTLP collector before the stop", "lost", lost)
	}
}
