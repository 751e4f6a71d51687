package auth

import (
	"cmp"
	"errors"
	"strings"
)

// cause is why a sign-in through the provider failed. The UI has its own words
// for each, so that no link can make it show a stranger's text.
type cause string

const (
	causeNotConfigured cause = "not_configured"
	causeProviderDown  cause = "provider_down"
	causeNotStarted    cause = "not_started"
	causeRefused       cause = "provider_refused"
	causeUnconfirmed   cause = "unconfirmed"
	causeClaims        cause = "claims"
	causeInactive      cause = "inactive"
	causeLocalAccount  cause = "local_account"
	causeOther         cause = "other"
)

type signInFailure struct {
	error
	cause cause
}

func (c cause) of(refusal error) error { return &signInFailure{refusal, c} }

// failSignIn gives a program the refusal. It sends a browser to the page that it came for, where the UI says why.
func (a *Auth) failSignIn(e *exchange, returnTo string, err error) (*redirect, error) {
	why := causeOther
	if failure, ok := errors.AsType[*signInFailure](err); ok {
		why, err = failure.cause, failure.error
	}
	refusal := a.refusalOf(e, err)
	// Some HTTP libraries accept text/html too. Only a browser's navigation names this.
	if !strings.Contains(e.request.Header.Get("Accept"), "application/xhtml+xml") {
		return nil, refusal
	}
	a.log.Info("refused a sign-in through the identity provider", "cause", why, "reason", clip(refusal.Error()), "address", e.address)
	e.writer.Header().Del("WWW-Authenticate")
	e.writer.Header().Del("Retry-After")
	var page string
	if isLocalPath(returnTo) && !strings.HasPrefix(returnTo, "/api/") {
		page, _, _ = strings.Cut(returnTo, "#")
	}
	return &redirect{cmp.Or(page, "/") + "#sign-in-failed=" + string(why)}, nil
}
