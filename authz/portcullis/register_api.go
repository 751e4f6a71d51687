package portcullis

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/transport"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	// attemptTimeout passes over a replica that has frozen.
	attemptTimeout = 10 * time.Second
	maxRetryDelay  = 2 * time.Second
	maxAnswerBytes = 8 << 20
)

// controlAPI makes the REST calls that answer with a permission.
type controlAPI struct {
	base, token string
	client      http.Client
}

func newControlAPI(control Control, plaintext bool) (*controlAPI, error) {
	address, err := url.Parse(control.URL)
	token := strings.TrimSpace(control.Token) // A secret's file often ends in a newline.
	switch {
	case err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https" || address.User != nil || strings.ContainsAny(control.URL, "?#"):
		return nil, errors.New("Control.URL must be like https://portcullis.example, with no user or query")
	case address.Scheme == "http" && !plaintext && !transport.IsLoopback(address.Hostname()):
		return nil, fmt.Errorf("control at %s is off loopback; use https, or set Options.Plaintext if a mesh encrypts the traffic", address.Host)
	case token == "" || strings.ContainsFunc(token, func(r rune) bool { return r < ' ' || r > '~' }):
		return nil, errors.New("Control.Token must be an API token, in printable ASCII")
	}
	api := &controlAPI{base: strings.TrimRight(control.URL, "/") + "/api/v1/", token: token, client: *cmp.Or(control.Client, new(http.Client))}
	// A redirect could take the token to plain HTTP, and turns a POST into a GET.
	api.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return api, nil
}

// statusError is an answer other than success.
type statusError struct {
	status int
	detail string
}

func (e *statusError) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("control answered %d %s: %s", e.status, http.StatusText(e.status), e.detail), ": ")
}

func hasStatus(err error, status int) bool {
	refused, ok := errors.AsType[*statusError](err)
	return ok && refused.status == status
}

// isPassing reports whether waiting could cure the error, as it cannot a bad token or certificate.
func isPassing(err error) bool {
	if refused, ok := errors.AsType[*statusError](err); ok {
		return refused.status >= http.StatusInternalServerError || refused.status == http.StatusTooManyRequests
	}
	failure, ofNetwork := errors.AsType[*net.OpError](err)
	if ofNetwork && failure.Op == "remote error" { // A TLS alert.
		return false
	}
	return ofNetwork || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}

// call tries until control answers or ctx ends. A creation that is repeated gets 409.
func (api *controlAPI) call(ctx context.Context, method, path string, body *pdp.Permission) (pdp.Permission, error) {
	var obstacle error
	for delay := retryInterval; ; delay = min(2*delay, maxRetryDelay) {
		permission, err := api.attempt(ctx, method, path, body)
		if err == nil || ctx.Err() == nil && !isPassing(err) {
			return permission, err
		}
		if obstacle == nil || ctx.Err() == nil {
			obstacle = err
		}
		select {
		case <-ctx.Done():
			return pdp.Permission{}, fmt.Errorf("control is unavailable: %w: %w", obstacle, ctx.Err())
		case <-time.After(delay):
		}
	}
}

func (api *controlAPI) attempt(ctx context.Context, method, path string, body *pdp.Permission) (permission pdp.Permission, err error) {
	var payload []byte
	if body != nil {
		if payload, err = json.Marshal(body); err != nil {
			return permission, err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, api.base+path, bytes.NewReader(payload))
	if err != nil {
		return permission, err
	}
	request.Header.Set("Authorization", "Bearer "+api.token)
	request.Header.Set("Content-Type", "application/json")
	response, err := api.client.Do(request)
	if err != nil {
		return permission, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if err != nil {
		return permission, err
	}
	var answer struct{ Name, Action, Resource, Service, Detail string }
	err = json.Unmarshal(text, &answer)
	if response.StatusCode != http.StatusOK && response.StatusCode != http.StatusCreated {
		return permission, &statusError{response.StatusCode, answer.Detail}
	}
	if err != nil || answer.Name == "" {
		return permission, errors.New("the answer is not a permission; is Control.URL control's?")
	}
	return pdp.Permission{Name: answer.Name, Action: answer.Action, Resource: answer.Resource, Service: answer.Service}, nil
}
