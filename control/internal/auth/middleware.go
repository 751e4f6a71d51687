package auth

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/settings"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

const refusedBodyTimeout = 5 * time.Second

// Middleware authenticates and authorizes every request for next, which must
// route with an http.ServeMux.
func (a *Auth) Middleware(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		e := &exchange{address: clientAddress(r, a.settings.TrustedProxies), request: r, writer: w}
		if err := a.admit(r.Context(), e); err != nil {
			// net/http reads on to the end of a short body, which a stranger could send at a crawl.
			_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(refusedBodyTimeout))
			refusal := a.refusalOf(e, err)
			WriteProblem(w, refusal.GetStatus(), refusal.Error())
			return
		}
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), exchangeKey{}, e)))
	})
}

func (a *Auth) admit(ctx context.Context, e *exchange) (err error) {
	ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
	defer cancel()
	admission := admissionOf(e.request)
	if admission == needsNothing {
		return a.checkCSRF(e.request)
	}
	if e.caller, err = a.authenticate(ctx, e.request); err != nil {
		return err
	}
	if e.hasSession() {
		if err := a.checkCSRF(e.request); err != nil {
			return err
		}
	}
	return a.conclude(e, a.permit(ctx, a.store, e))
}

// permit decides the request of a known caller. It neither logs nor alerts.
func (a *Auth) permit(ctx context.Context, by decider, e *exchange) (err error) {
	admission := admissionOf(e.request)
	if admission == needsPermit {
		if e.tenant, err = chosenTenant(e.request); err != nil {
			return err
		}
	}
	// The admin token is beyond the model, so that it can repair a model that locks everyone out.
	if e.via == viaBootstrap && e.tenant == "" || admission == needsIdentity || admission == needsNothing {
		return nil
	}
	request := accessRequestOf(e)
	e.confirm = func(ctx context.Context, tx *store.Tx) error { return a.confirm(ctx, tx, e, request) }
	e.roles, err = authorize(ctx, by, e, request)
	if _, refused := errors.AsType[*denial](err); refused && admission == needsPermit && e.tenant == "" {
		err = admitToOwnTenant(ctx, by, e, request, err)
	}
	return err
}

// authenticate never falls back from a bad token to the cookie.
func (a *Auth) authenticate(ctx context.Context, r *http.Request) (caller, error) {
	token, present := bearerToken(r.Header.Values("Authorization"))
	switch {
	case !present:
		return a.sessionCaller(ctx, r)
	case isSecret(token, a.settings.AdminToken):
		return caller{name: bootstrapName, via: viaBootstrap, roles: []string{store.RoleAdministrator}}, nil
	}
	return a.tokenCaller(ctx, token)
}

func accessRequestOf(e *exchange) *pdp.AccessRequest {
	r := e.request
	method, resource := rightFor(r)
	request := &pdp.AccessRequest{
		UserID: e.name, Groups: e.groups, Service: store.Service, Resource: resource, Action: method, ListRoles: true,
		Environment: pdp.Environment{UserAgent: r.UserAgent()},
		HTTP: pdp.HTTPRequest{
			Method: method, Host: r.Host, Path: strings.TrimSuffix(resource+"?"+r.URL.RawQuery, "?"),
			Headers: conditionHeaders(r.Header), BodyUnknown: r.ContentLength != 0,
		},
	}
	if e.address.IsValid() {
		request.Environment.IPAddress = e.address.String()
	} else {
		request.Environment.Other = pdp.Attributes{"ip_address": pdp.Unknown()}
	}
	return request
}

// decider is the store, a moment of it, or one of its writes.
type decider interface {
	Decide(context.Context, *pdp.AccessRequest) (pdp.Decision, error)
	AdministeredTenants(context.Context, *pdp.AccessRequest) ([]string, error)
}

func authorize(ctx context.Context, by decider, e *exchange, request *pdp.AccessRequest) (roles []string, _ error) {
	if e.tenant != "" {
		return nil, authorizeInTenant(ctx, by, e, *request)
	}
	decision, err := by.Decide(ctx, request)
	switch {
	case err != nil:
		return nil, err
	case decision.Verdict == pdp.Permit:
		return decision.Roles, nil
	case admissionOf(e.request) == needsNoDeny && (decision.Code == pdp.CodeNoMatch || decision.Code == pdp.CodeUnknownUser):
		return nil, nil
	}
	return nil, &denial{decision}
}

// denial is the engine's refusal, before it is final.
type denial struct{ pdp.Decision }

func (d *denial) Error() string { return d.Reason }

// conclude logs a denial and makes a 403 of it. It leaves other errors alone.
func (a *Auth) conclude(e *exchange, err error) error {
	denied, ok := errors.AsType[*denial](err)
	if !ok {
		return err
	}
	r := e.request
	a.log.Info("refused a request", "user", e.name, "method", r.Method, "resource", clip(resourceOf(r)), "code", denied.Code, "reason", denied.Reason)
	return huma.Error403Forbidden(fmt.Sprintf("%s may not %s %s (%s)", e.name, clip(r.Method), clip(r.URL.EscapedPath()), denied.Code))
}

func conditionHeaders(header http.Header) []pdp.Header {
	var headers []pdp.Header
	for name, values := range header {
		for _, value := range values {
			headers = append(headers, pdp.Header{Name: name, Value: value})
		}
	}
	return headers
}

func (a *Auth) checkCSRF(r *http.Request) error {
	switch {
	case r.Method == http.MethodGet || r.Method == http.MethodHead:
		return nil
	case a.origins.Check(r) != nil:
		return huma.Error403Forbidden("the request comes from a page of another origin")
	case r.Header.Get(CSRFHeader) == "":
		return huma.Error403Forbidden("signing in, and writing with a session cookie, need the header " + CSRFHeader + " with any value")
	}
	return nil
}

// bearerToken reads the values of an Authorization header. Another scheme is
// passed over, as it may be meant for a proxy. Two values give an empty token.
func bearerToken(values []string) (token string, present bool) {
	if len(values) != 1 {
		return "", len(values) > 1
	}
	scheme, token, _ := strings.Cut(values[0], " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return "", false
	}
	return strings.TrimSpace(token), true
}

// isSecret compares digests, so that its time tells nothing, not even a length.
func isSecret(given string, secret settings.Secret) bool {
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(secret))
	return secret != "" && subtle.ConstantTimeCompare(a[:], b[:]) == 1
}

func clip(text string) string { return fmt.Sprintf("%.300s", text) }
