package server

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/authz/internal/dial"
	"github.com/portcullis-authz/portcullis/authz/internal/extauthz"
	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/control/api/authzen"
	"github.com/portcullis-authz/portcullis/control/api/transport"
)

const (
	minAuthZENToken = 16
	// evaluationTimeout ends a batch while its answer can still be written.
	evaluationTimeout = 20 * time.Second
)

// relayHeaders show that a browser sent a request, or that a proxy passed it on.
var relayHeaders = []string{"Origin", "Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Proto", "X-Forwarded-Host", "X-Real-Ip"}

// authZEN serves evaluations. Their caller names the subject, so whoever is admitted can learn what anybody may do.
type authZEN struct {
	settings settings.AuthZEN
	// local says that only this host can connect. The peer's address would not: Istio relays from 127.0.0.6.
	local   bool
	checker *extauthz.Checker
	log     *slog.Logger
}

func newAuthZEN(config settings.Settings, checker *extauthz.Checker, log *slog.Logger) (http.Handler, error) {
	if !config.AuthZEN.Enabled {
		return http.NotFoundHandler(), nil
	}
	a := &authZEN{config.AuthZEN, transport.IsLoopback(config.Listen.HTTP), checker, log}
	_, err := a.token()
	return a, err
}

// token is empty if none is set. It reads the file each time, so that a replaced token stops working at once.
func (a *authZEN) token() (string, error) {
	token, err := dial.Secret(a.settings.Token, a.settings.TokenFile)
	switch {
	case err != nil:
		return "", fmt.Errorf("authzen.token_file: %w", err)
	case token != "" && len(token) < minAuthZENToken:
		return "", fmt.Errorf("authzen.token: it must have at least %d characters", minAuthZENToken)
	}
	return token, nil
}

func (a *authZEN) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	authzen.EchoRequestID(w, r)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	err := a.serve(w, r)
	if err == nil {
		return
	}
	failure, shown := errors.AsType[*authzen.Error](err)
	switch {
	case shown:
	case errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		failure = &authzen.Error{Status: http.StatusServiceUnavailable, Message: "the batch was not decided within " + evaluationTimeout.String()}
	default:
		a.log.Error("an AuthZEN request failed", "error", err)
		failure = &authzen.Error{Status: http.StatusInternalServerError, Message: "the sidecar failed; see its log"}
	}
	// As on control.
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(failure.Status)
	_ = json.NewEncoder(w).Encode(map[string]any{"title": http.StatusText(failure.Status), "status": failure.Status, "detail": failure.Message})
}

func (a *authZEN) serve(w http.ResponseWriter, r *http.Request) error {
	switch path := r.URL.Path; {
	case path == authzen.MetadataPath && (r.Method == http.MethodGet || r.Method == http.MethodHead):
		authzen.ServeMetadata(w, r, "", false)
		return nil
	case path == authzen.MetadataPath:
		return wrongMethod(w, "GET, HEAD")
	case path != authzen.EvaluationPath && path != authzen.EvaluationsPath:
		return &authzen.Error{Status: http.StatusNotFound, Message: "a sidecar serves evaluation and evaluations; the searches are on control"}
	case r.Method != http.MethodPost:
		return wrongMethod(w, http.MethodPost)
	}
	if err := a.admit(w, r); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), evaluationTimeout)
	defer cancel()
	return a.checker.AuthZEN(r).Serve(w, r.WithContext(ctx))
}

func wrongMethod(w http.ResponseWriter, allowed string) error {
	w.Header().Set("Allow", allowed)
	return &authzen.Error{Status: http.StatusMethodNotAllowed, Message: "this route takes " + allowed}
}

func (a *authZEN) admit(w http.ResponseWriter, r *http.Request) error {
	const remedy = ", so AuthZEN needs a token: set authzen.token_file, and send it as a bearer token"
	token, err := a.token()
	switch {
	case err != nil:
		return err
	case token != "" && !bears(r, token):
		return unauthorized(w, "the bearer token is missing or is not authzen.token")
	case token != "":
	case !a.local:
		return unauthorized(w, "listen.http is off loopback"+remedy)
	case isRelayed(r):
		return unauthorized(w, "the request comes from a browser, through a proxy or for another host"+remedy)
	}
	return nil
}

// unauthorized is the specification's answer to any caller without the proper credentials.
func unauthorized(w http.ResponseWriter, message string) error {
	w.Header().Set("WWW-Authenticate", `Bearer realm="portcullis"`)
	return &authzen.Error{Status: http.StatusUnauthorized, Message: message}
}

// bears compares digests, so that its time tells nothing, not even a length.
func bears(r *http.Request, token string) bool {
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	a, b := sha256.Sum256([]byte(strings.TrimSpace(given))), sha256.Sum256([]byte(token))
	return strings.EqualFold(scheme, "Bearer") && subtle.ConstantTimeCompare(a[:], b[:]) == 1
}

// isRelayed also finds a page whose own name has been made to resolve to loopback.
func isRelayed(r *http.Request) bool {
	return !transport.IsLoopback(r.Host) || slices.ContainsFunc(relayHeaders, func(name string) bool { return r.Header.Values(name) != nil })
}
