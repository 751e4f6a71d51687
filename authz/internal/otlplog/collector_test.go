package otlplog

import (
	"context"
	"encoding/pem"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	collectorv1 "go.opentelemetry.io/proto/otlp/collector/logs/v1"
	logsv1 "go.opentelemetry.io/proto/otlp/logs/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

// collector receives both of OTLP's protocols on one port.
type collector struct {
	collectorv1.UnimplementedLogsServiceServer
	t      *testing.T
	config transport.Collector

	mutex sync.Mutex
	seen
	answer codes.Code
	reject int64
}

type seen struct {
	records      []*logsv1.LogRecord
	service, key string
}

var httpStatus = map[codes.Code]int{codes.Unavailable: http.StatusServiceUnavailable, codes.InvalidArgument: http.StatusBadRequest}

func newCollector(t *testing.T, protocol string, secure bool) *collector {
	c := &collector{t: t, config: transport.Collector{Protocol: protocol}}
	grpcServer, routes := grpc.NewServer(), http.NewServeMux()
	collectorv1.RegisterLogsServiceServer(grpcServer, c)
	routes.Handle("POST /opentelemetry.proto.collector.logs.v1.LogsService/Export", grpcServer)
	routes.HandleFunc("POST /v1/logs", c.serveHTTP)
	server := httptest.NewUnstartedServer(routes)
	if secure {
		server.EnableHTTP2 = protocol == "grpc"
		server.StartTLS()
		c.config.CAFile = writeFile(t, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	} else {
		server.Config.Protocols = new(http.Protocols)
		server.Config.Protocols.SetHTTP1(true)
		server.Config.Protocols.SetUnencryptedHTTP2(true)
		server.Start()
	}
	t.Cleanup(server.Close)
	c.config.Endpoint = server.URL
	return c
}

func writeFile(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func (c *collector) serveHTTP(w http.ResponseWriter, r *http.Request) {
	assert.Equal(c.t, "application/x-protobuf", r.Header.Get("Content-Type"))
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	request := new(collectorv1.ExportLogsServiceRequest)
	assert.NoError(c.t, proto.Unmarshal(body, request))
	response, err := c.Export(metadata.NewIncomingContext(r.Context(), metadata.Pairs("x-key", r.Header.Get("X-Key"))), request)
	if err != nil {
		w.WriteHeader(httpStatus[status.Code(err)])
		return
	}
	body, _ = proto.Marshal(response)
	_, _ = w.Write(body)
}

func (c *collector) Export(ctx context.Context, request *collectorv1.ExportLogsServiceRequest) (*collectorv1.ExportLogsServiceResponse, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.answer != codes.OK {
		return nil, status.Error(c.answer, "as told")
	}
	c.key = strings.Join(metadata.ValueFromIncomingContext(ctx, "x-key"), ",")
	logs := request.GetResourceLogs()[0]
	c.service = logs.GetResource().GetAttributes()[0].GetValue().GetStringValue()
	c.records = append(c.records, logs.GetScopeLogs()[0].GetLogRecords()...)
	return &collectorv1.ExportLogsServiceResponse{PartialSuccess: &collectorv1.ExportLogsPartialSuccess{RejectedLogRecords: c.reject}}, nil
}

func (c *collector) tell(answer codes.Code, reject int64) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.answer, c.reject = answer, reject
}

func (c *collector) read() seen {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.seen
}
