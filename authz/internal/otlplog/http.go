package otlplog

import (
	"bytes"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	collectorv1 "go.opentelemetry.io/proto/otlp/collector/logs/v1"
	"google.golang.org/protobuf/proto"
)

const maxAnswerBytes = 64 << 10

// httpClient follows no redirect, which would take records and credentials elsewhere.
type httpClient struct {
	url       string
	secure    func() *tls.Config
	transport *http.Transport
}

func newHTTPClient(endpoint *url.URL, secure func() *tls.Config) *httpClient {
	if endpoint.Path == "" || endpoint.Path == "/" {
		endpoint.Path = "/v1/logs"
	}
	return &httpClient{url: endpoint.String(), secure: secure}
}

func (c *httpClient) export(ctx context.Context, request *collectorv1.ExportLogsServiceRequest, headers map[string]string) (*collectorv1.ExportLogsServiceResponse, error) {
	body, err := proto.Marshal(request)
	if err != nil {
		return nil, refusal{err}
	}
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url, bytes.NewReader(body))
	if err != nil {
		return nil, refusal{err}
	}
	for name, value := range headers {
		post.Header.Set(name, value)
	}
	post.Header.Set("Content-Type", "application/x-protobuf")
	if c.transport == nil {
		c.transport = &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: c.secure(), IdleConnTimeout: time.Minute}
	}
	answer, err := c.transport.RoundTrip(post)
	if err != nil {
		return nil, err
	}
	defer answer.Body.Close()
	if answer.StatusCode/100 != 2 {
		return nil, failureOf(answer)
	}
	// The status has accepted the records. The body can only take some back.
	response := new(collectorv1.ExportLogsServiceResponse)
	if content, err := io.ReadAll(io.LimitReader(answer.Body, maxAnswerBytes)); err != nil || proto.Unmarshal(content, response) != nil {
		response.Reset()
	}
	return response, nil
}

func failureOf(answer *http.Response) error {
	err := fmt.Errorf("the collector answered HTTP %d", answer.StatusCode)
	switch answer.StatusCode {
	case http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		seconds, _ := strconv.ParseUint(answer.Header.Get("Retry-After"), 10, 16) // Without it, the usual pause applies.
		return throttle{err, time.Duration(seconds) * time.Second}
	}
	return refusal{err}
}

func (c *httpClient) disconnect() {
	if c.transport != nil {
		c.transport.CloseIdleConnections()
		c.transport = nil
	}
}
