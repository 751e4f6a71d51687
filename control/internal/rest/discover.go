package rest

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"golang.org/x/sync/semaphore"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/discovery"
)

const (
	discoveryTag     = "Discovery"
	suggestionWindow = 7 * 24 * time.Hour
)

var suggestionLimits = audit.RefusalLimits{Records: 1_000_000, Groups: 50_000}

func init() {
	schemaNames["discovery.Report"], schemaNames["discovery.Finding"] = "DiscoveryReport", "DiscoveredPermission"
	schemaNames["discovery.Suggestion"] = "PermissionSuggestion"
}

type suggestionsInput struct {
	Service   string    `query:"service"`
	Tenant    string    `query:"tenant"`
	Since     time.Time `query:"since" doc:"Inclusive. By default, 7 days before until"`
	Until     time.Time `query:"until" doc:"Exclusive"`
	Anonymous bool      `query:"anonymous" doc:"Also read the refusals of callers with no identity"`
	Limit     int       `query:"limit" minimum:"1" maximum:"1000" default:"100"`
}

type permissionSuggestions struct {
	discovery.Suggestions
	Since      time.Time `json:"since"`
	Examined   int64     `json:"examined" doc:"How many refusals were looked at, of whatever code"`
	Incomplete bool      `json:"incomplete" doc:"There were too many to read them all, so counts are lower bounds. Narrow the query"`
}

type discoverInput struct {
	Service  string   `query:"service" doc:"Confine each permission to this service"`
	BasePath []string `query:"basePath" doc:"In place of the document's, with commas between them. / is none"`
	RawBody  []byte
}

func (s *service) registerDiscovery() {
	registerRead(s, operation(discoveryTag, "suggestPermissions", http.MethodGet, "suggestions/permissions",
		"Suggest permissions for refused requests that none covers"), s.suggestPermissions)

	route := operation(discoveryTag, "discoverPermissions", http.MethodPost, "suggestions/openapi",
		"List the permissions of an OpenAPI document, as new or present, and store nothing")
	route.MaxBodyBytes, route.BodyReadTimeout = discovery.MaxDocumentSize, uploadTimeout
	document := &huma.Schema{Type: huma.TypeObject, AdditionalProperties: true, Description: "An OpenAPI 2.0, 3.0 or 3.1 document"}
	// A parsed document takes many times its size.
	turns := semaphore.NewWeighted(1)
	huma.Register(s.api, withBody(route, document, yamlType), func(ctx context.Context, input *discoverInput) (*reply[*discovery.Report], error) {
		if err := turns.Acquire(ctx, 1); err != nil {
			return nil, err
		}
		defer turns.Release(1)
		return s.discoverPermissions(ctx, input)
	})
}

func (s *service) suggestPermissions(ctx context.Context, input *suggestionsInput) (*reply[permissionSuggestions], error) {
	filter := audit.Filter{Service: input.Service, Tenant: input.Tenant, Since: input.Since, Until: input.Until}
	if filter.Since.IsZero() {
		filter.Since = cmp.Or(filter.Until, time.Now()).Add(-suggestionWindow).Truncate(time.Second)
	}
	refused, err := s.Trail.Unmatched(ctx, filter, input.Anonymous, suggestionLimits)
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, refuse(http.StatusServiceUnavailable, "the search did not end within %s; narrow it with since and until", readTimeout)
	} else if err != nil {
		return nil, err
	}
	model, err := s.presentModel(ctx)
	if err != nil {
		return nil, err
	}
	suggestions := discovery.FromRefusals(refused.Groups, model, input.Limit)
	return &reply[permissionSuggestions]{permissionSuggestions{suggestions, filter.Since.UTC(), refused.Examined, refused.Incomplete}}, nil
}

func (s *service) discoverPermissions(ctx context.Context, input *discoverInput) (*reply[*discovery.Report], error) {
	model, err := s.presentModel(ctx)
	if err != nil {
		return nil, err
	}
	report, err := discovery.FromOpenAPI(input.RawBody, discovery.Options{Service: input.Service, BasePaths: input.BasePath, Present: model})
	if err != nil {
		return nil, err
	}
	return &reply[*discovery.Report]{report}, nil
}

// presentModel has no users. It is shared, and must not be changed.
func (s *service) presentModel(ctx context.Context) (model *pdp.Model, _ error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	err := s.Store.Survey(ctx, func(survey *store.Survey) error {
		model = survey.Model
		return nil
	})
	return model, err
}
