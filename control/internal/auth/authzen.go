package auth

import (
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/portcullis-authz/portcullis/control/api/authzen"
)

const (
	evaluatePath = "/api/v1/privileges/evaluate"
	whoCanPath   = "/api/v1/access/who-can"
	whatCanPath  = "/api/v1/access/what-can/"
)

// standIns gives each AuthZEN endpoint the route that tells the same, so that the grants and denies of that one hold for both.
var standIns = map[string]struct{ method, resource string }{
	authzen.EvaluationPath:                         {http.MethodPost, evaluatePath},
	authzen.EvaluationsPath:                        {http.MethodPost, evaluatePath},
	authzen.SearchPath + string(authzen.Subjects):  {http.MethodGet, whoCanPath},
	authzen.SearchPath + string(authzen.Resources): {http.MethodGet, whatCanPath + url.PathEscape(anyName)},
	authzen.SearchPath + string(authzen.Actions):   {http.MethodGet, whatCanPath + url.PathEscape(anyName)},
}

// rightFor returns the action and resource that a request needs a permit for.
func rightFor(r *http.Request) (method, resource string) {
	if route, found := standIns[r.URL.Path]; found {
		return route.method, route.resource
	}
	return r.Method, resourceOf(r)
}

// AdmitSearch finishes what Middleware began before the body was read. The caller needs the report about
// just this user or resource and, since a search takes properties and a context, the right to evaluate.
func (a *Auth) AdmitSearch(ctx context.Context, search *authzen.Search) error {
	e := exchangeFrom(ctx)
	if e.via == viaBootstrap {
		return nil
	}
	if err := a.admitTo(ctx, e, http.MethodGet, reportFor(search)); err != nil {
		return err
	}
	return a.admitTo(ctx, e, http.MethodPost, &url.URL{Path: evaluatePath})
}

func reportFor(search *authzen.Search) *url.URL {
	asked := &search.Request
	report := &url.URL{Path: whatCanPath + asked.UserID, RawPath: whatCanPath + url.PathEscape(asked.UserID)}
	parameters := map[string]string{"tenant": asked.Tenant, "groups": strings.Join(asked.Groups, ",")}
	if search.Seeks == authzen.Subjects {
		report = &url.URL{Path: whoCanPath}
		parameters = map[string]string{"tenant": asked.Tenant, "resource": asked.Resource, "action": asked.Action, "service": asked.Service}
	}
	query := url.Values{}
	for name, value := range parameters {
		if value != "" {
			query.Set(name, value)
		}
	}
	report.RawQuery = query.Encode()
	return report
}

// admitTo gives no second try within a tenant, as permit would: nothing confines a search to one.
func (a *Auth) admitTo(ctx context.Context, e *exchange, method string, target *url.URL) error {
	trial := &exchange{caller: e.caller, address: e.address, request: e.request.WithContext(ctx)}
	if trial.request.Method, trial.request.URL = method, target; method == http.MethodGet {
		trial.request.ContentLength = 0
	}
	_, err := authorize(ctx, a.store, trial, accessRequestOf(trial))
	return a.conclude(trial, err)
}
