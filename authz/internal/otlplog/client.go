package otlplog

import (
	"context"
	"crypto/tls"
	"log/slog"
	"net/url"
	"time"

	collectorv1 "go.opentelemetry.io/proto/otlp/collector/logs/v1"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

// client speaks one of OTLP's protocols. After a failure it connects anew, which takes up renewed certificates.
type client interface {
	export(ctx context.Context, request *collectorv1.ExportLogsServiceRequest, headers map[string]string) (*collectorv1.ExportLogsServiceResponse, error)
	disconnect()
}

// refusal is a failure that OTLP forbids a client to retry.
type refusal struct{ error }

// throttle is a failure with the collector's word on when to retry.
type throttle struct {
	error
	delay time.Duration
}

func newClient(config transport.Collector, log *slog.Logger) (client, error) {
	endpoint, err := url.Parse(config.Endpoint)
	if err != nil {
		return nil, err
	}
	secure := func() *tls.Config { return nil }
	if endpoint.Scheme == "https" {
		if secure, err = config.TLS(section, log); err != nil {
			return nil, err
		}
	}
	if config.Protocol == "http" {
		return newHTTPClient(endpoint, secure), nil
	}
	return newGRPCClient(endpoint, secure), nil
}
