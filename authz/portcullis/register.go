package portcullis

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

const defaultRegisterTimeout = 30 * time.Second

// Control says how to reach control's REST API.
type Control struct {
	// URL is control's address, such as https://portcullis.example.
	URL string
	// Token is an API token that may read and create permissions. It needs no other right.
	Token string
	// Client is optional, for a private authority or a proxy. Its redirects are not followed.
	Client *http.Client
}

// ErrClash is in the error of [Guard.Register] if control has a declared
// permission's name for another action, resource or service.
var ErrClash = errors.New("the name belongs to a different permission")

// Register creates in control those of the declared permissions that it lacks,
// confined to the service. It changes and deletes nothing, and grants nothing
// to anyone, so every replica can call it at every start, once its routes are declared.
//
// While control is down Register keeps trying, until ctx ends or, if that has no
// deadline, for 30 seconds. The error has a line for each permission that
// clashes or is refused; the others are still registered. Requests are decided
// in the same way whatever Register returns.
func (g *Guard) Register(ctx context.Context, control Control) error {
	if g.options.Service == "" {
		return errors.New("portcullis: Register needs Options.Service, or the permissions would match on every service")
	}
	api, err := newControlAPI(control, g.options.Plaintext)
	if err != nil {
		return fmt.Errorf("portcullis: %w", err)
	}
	if _, set := ctx.Deadline(); !set {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, defaultRegisterTimeout)
		defer cancel()
	}
	var problems []error
	for _, declared := range g.declarations.all() {
		err := g.register(ctx, api, declared.definition(g.options.Service))
		if err == nil {
			continue
		}
		problems = append(problems, fmt.Errorf("portcullis: register the permission %q: %w", declared.Name, err))
		if ctx.Err() != nil || hasStatus(err, http.StatusUnauthorized) {
			break // The rest would fail in the same words.
		}
	}
	return errors.Join(problems...)
}

// register looks before it creates, so that an ordinary start makes no write and takes no lock.
func (g *Guard) register(ctx context.Context, api *controlAPI, wanted pdp.Permission) error {
	const collection = "permission-definitions"
	entry := collection + "/" + url.PathEscape(wanted.Name)
	stored, err := api.call(ctx, http.MethodGet, entry, nil)
	if hasStatus(err, http.StatusNotFound) {
		switch stored, err = api.call(ctx, http.MethodPost, collection, &wanted); {
		case err == nil:
			g.options.Log.Info("registered a permission", "name", wanted.Name, "action", wanted.Action, "resource", wanted.Resource)
		case hasStatus(err, http.StatusConflict): // Another replica came first.
			stored, err = api.call(ctx, http.MethodGet, entry, nil)
		}
	}
	if err == nil && !coversTheSame(stored, wanted) {
		return fmt.Errorf("%w: control has %s, and the handler requires %s", ErrClash, describe(stored), describe(wanted))
	}
	return err
}

var anyVariable = regexp.MustCompile(`\{[^{}]*\}`)

// coversTheSame leaves the description, the constraints and the variables' names to administrators.
func coversTheSame(a, b pdp.Permission) bool {
	shape := func(pattern string) string { return anyVariable.ReplaceAllString(strings.Trim(pattern, "/"), "{}") }
	return a.Name == b.Name && a.Service == b.Service && strings.EqualFold(a.Action, b.Action) && shape(a.Resource) == shape(b.Resource)
}

func describe(permission pdp.Permission) string {
	service := "every service"
	if permission.Service != "" {
		service = fmt.Sprintf("the service %q", permission.Service)
	}
	return fmt.Sprintf("%q on %q for %s", permission.Action, permission.Resource, service)
}
