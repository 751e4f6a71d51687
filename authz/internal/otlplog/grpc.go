package otlplog

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"net/url"

	collectorv1 "go.opentelemetry.io/proto/otlp/collector/logs/v1"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
)

type grpcClient struct {
	address string
	// secure returns nil for plain text.
	secure     func() *tls.Config
	connection *grpc.ClientConn
}

func newGRPCClient(endpoint *url.URL, secure func() *tls.Config) *grpcClient {
	schemePort := "80"
	if endpoint.Scheme == "https" {
		schemePort = "443"
	}
	return &grpcClient{address: net.JoinHostPort(endpoint.Hostname(), cmp.Or(endpoint.Port(), schemePort)), secure: secure}
}

func (c *grpcClient) export(ctx context.Context, request *collectorv1.ExportLogsServiceRequest, headers map[string]string) (_ *collectorv1.ExportLogsServiceResponse, err error) {
	if c.connection == nil {
		security := insecure.NewCredentials()
		if config := c.secure(); config != nil {
			security = credentials.NewTLS(config)
		}
		if c.connection, err = grpc.NewClient("passthrough:///"+c.address, grpc.WithTransportCredentials(security)); err != nil {
			return nil, err
		}
	}
	response, err := collectorv1.NewLogsServiceClient(c.connection).Export(metadata.NewOutgoingContext(ctx, metadata.New(headers)), request)
	return response, classify(err)
}

func classify(err error) error {
	switch status.Code(err) {
	case codes.OK, codes.Canceled, codes.DeadlineExceeded, codes.Aborted, codes.OutOfRange, codes.DataLoss:
		return err
	case codes.Unavailable, codes.ResourceExhausted:
		for _, detail := range status.Convert(err).Details() {
			if info, ok := detail.(*errdetails.RetryInfo); ok {
				return throttle{err, info.GetRetryDelay().AsDuration()}
			}
		}
		if status.Code(err) == codes.Unavailable {
			return err
		}
	}
	return refusal{err}
}

func (c *grpcClient) disconnect() {
	if c.connection != nil {
		_ = c.connection.Close() // It fails only if closed already.
		c.connection = nil
	}
}
