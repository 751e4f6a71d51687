package alert

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"syscall"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

const postTimeout = 15 * time.Second

// post sends a message once. Its error holds nothing of the URL or of the
// answer's text, since auditors and the log will see it.
func (a *Alerts) post(ctx context.Context, m message) (retryAfter time.Duration, _ error) {
	request, err := a.signedRequest(ctx, m)
	if err != nil {
		return 0, errors.New("the webhook's URL or secret is not valid")
	}
	config, err := transport.ClientTLS(transport.TLSFiles{CA: a.config.Webhook.CAFile}, "", a.log)
	if err != nil {
		return 0, errors.New("alerts.webhook.ca_file does not load")
	}
	connections := &http.Transport{TLSClientConfig: config(), DisableKeepAlives: true, MaxResponseHeaderBytes: 64 << 10}
	if request.URL.Scheme == "https" { // Over plain HTTP, a proxy would read the URL.
		connections.Proxy = http.ProxyFromEnvironment
	}
	client := http.Client{
		Transport: connections, Timeout: postTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	if err != nil {
		return 0, errors.New(describe(err))
	}
	defer response.Body.Close()
	switch response.StatusCode / 100 {
	case 2:
		return 0, nil
	case 3:
		return 0, fmt.Errorf("the receiver answered %d, and redirects are not followed", response.StatusCode)
	}
	return readRetryAfter(response.Header.Get("Retry-After")), fmt.Errorf("the receiver answered %d", response.StatusCode)
}

func (a *Alerts) signedRequest(ctx context.Context, m message) (*http.Request, error) {
	signer, err := standardwebhooks.NewWebhook(string(a.config.Webhook.Secret))
	if err != nil {
		return nil, err
	}
	now := time.Now()
	signature, err := signer.Sign(m.ID, now, m.Payload)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, string(a.config.Webhook.URL), bytes.NewReader(m.Payload))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "portcullis")
	request.Header.Set(standardwebhooks.HeaderWebhookID, m.ID)
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, signature)
	return request, nil
}

func readRetryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if instant, err := http.ParseTime(header); err == nil {
		return time.Until(instant)
	}
	return 0
}

// describe stands in for an error's own text, which names the URL or its host.
func describe(err error) string {
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return "the receiver's name does not resolve"
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "the receiver's certificate is not trusted"
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		return "cannot reach the receiver: " + errno.Error()
	}
	if network, ok := errors.AsType[net.Error](err); ok && network.Timeout() {
		return fmt.Sprintf("the receiver did not answer within %s", postTimeout)
	}
	return "the receiver closed the connection, or does not speak the URL's protocol"
}
