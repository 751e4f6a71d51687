package auth

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// anyName can be no entry's name, because it ends in a space. So only a wildcard matches it.
const anyName = "any "

var pathParameter = regexp.MustCompile(`\{\w+\}`)

type rights struct {
	Operations    []string `json:"operations" nullable:"false" doc:"The ids of the operations that the caller may call, for any name in the path"`
	Administrator bool     `json:"administrator" doc:"False within a tenant"`
	OwnPassword   bool     `json:"ownPassword" doc:"Whether the caller has a password and may change it"`
}

// RegisterRights adds the route that tells callers which operations of the API they may call.
func (a *Auth) RegisterRights(api huma.API, isOpenToTenants func(*huma.Operation) bool) {
	route := operation("getRights", http.MethodGet, "/api/v1/auth/rights", "List the operations that the caller may call", http.StatusOK)
	route.Description = "The answer is for the tenant in the header " + TenantHeader + ", if there is one."
	huma.Register(api, route, func(ctx context.Context, _ *struct{}) (*body[rights], error) {
		ctx, cancel := context.WithTimeout(ctx, databaseTimeout)
		defer cancel()
		e := exchangeFrom(ctx)
		if _, err := chosenTenant(e.request); err != nil {
			return nil, err
		}
		var found rights
		err := a.store.AtOneMoment(ctx, func(moment *store.Moment) (err error) {
			found, err = a.rightsOf(ctx, moment, e, operationsOf(api), isOpenToTenants)
			return err
		})
		if err == nil && found.OwnPassword {
			var user account
			user, err = accountNamed(ctx, a.pool, e.name)
			found.OwnPassword = user.hash != ""
		}
		if err != nil {
			return nil, a.refusalOf(e, err)
		}
		return &body[rights]{found}, nil
	})
}

func operationsOf(api huma.API) (routes []*huma.Operation) {
	for _, path := range api.OpenAPI().Paths {
		routes = append(routes, path.Get, path.Post, path.Put, path.Patch, path.Delete)
	}
	return slices.DeleteFunc(routes, func(route *huma.Operation) bool { return route == nil })
}

func (a *Auth) rightsOf(ctx context.Context, by decider, e *exchange, routes []*huma.Operation, isOpenToTenants func(*huma.Operation) bool) (found rights, _ error) {
	for _, route := range routes {
		trial, admitted, err := a.try(ctx, by, e, route, anyName)
		if err == nil && route.OperationID == "setPassword" && e.userID != "" && a.offers(viaPassword) {
			_, found.OwnPassword, err = a.try(ctx, by, e, route, e.name)
		}
		switch {
		case err != nil:
			return rights{}, err
		case !admitted:
		case trial.tenant != "" && !isOpenToTenants(route):
		case route.Path == passwordPath && !trial.isAdministrator():
		default:
			found.Operations = append(found.Operations, route.OperationID)
			found.Administrator = found.Administrator || admissionOf(trial.request) == needsPermit && trial.tenant == "" && trial.isAdministrator()
		}
	}
	slices.Sort(found.Operations)
	return found, nil
}

// try puts through admission the request that the caller would send for a route, with name for each parameter of its path.
func (a *Auth) try(ctx context.Context, by decider, e *exchange, route *huma.Operation, name string) (trial *exchange, admitted bool, err error) {
	request := e.request.WithContext(ctx)
	request.Method, request.ContentLength = route.Method, 0
	if route.RequestBody != nil {
		request.ContentLength = -1
	}
	if request.URL, err = url.Parse(pathParameter.ReplaceAllLiteralString(route.Path, url.PathEscape(name))); err != nil {
		return nil, false, err
	}
	trial = &exchange{caller: e.caller, address: e.address, request: request}
	err = a.permit(ctx, by, trial)
	_, denied := errors.AsType[*denial](err)
	if _, refused := errors.AsType[huma.StatusError](err); denied || refused {
		return trial, false, nil
	}
	return trial, err == nil, err
}
