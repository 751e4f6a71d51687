package rest

import (
	"context"
	"net/http"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

// accessRequest describes what pdp.AccessRequest reads.
type accessRequest struct {
	UserID              string         `json:"userId,omitempty" doc:"A username. Without it the caller has no identity"`
	Groups              []string       `json:"groups,omitempty"`
	Resource            string         `json:"resource" doc:"A path, still percent-encoded, or a plain name"`
	Action              string         `json:"action"`
	Service             string         `json:"service,omitempty"`
	Tenant              string         `json:"tenant,omitempty"`
	ResourceAttributes  pdp.Attributes `json:"resourceAttributes,omitempty"`
	Environment         pdp.Attributes `json:"environment,omitempty" doc:"Such as time (RFC 3339, by default now) and ip_address"`
	Token               pdp.Attributes `json:"token,omitempty" doc:"The claims of the verified token"`
	Request             *httpRequest   `json:"request,omitempty"`
	AllowEncodedSlashes bool           `json:"allowEncodedSlashes,omitempty"`
}

type httpRequest struct {
	Method  string         `json:"method,omitempty"`
	Host    string         `json:"host,omitempty"`
	Headers map[string]any `json:"headers,omitempty" doc:"Each is a text or a list of texts"`
	Query   map[string]any `json:"query,omitempty" doc:"Each is a text or a list of texts"`
	Body    any            `json:"body,omitempty" doc:"JSON, or a text that stands for the body's bytes"`
}

type evaluateInput struct {
	Explain bool `query:"explain" doc:"Add the roles, permissions, rules and comparisons behind the decision"`
	RawBody []byte
}

type evaluation struct {
	pdp.Decision
	Explanation []pdp.Step `json:"explanation,omitzero"`
}

type evaluated struct {
	DecisionID string `header:"Decision-Id" doc:"The id of this answer in the audit trail"`
	Body       evaluation
}

func (s *service) registerEvaluate() {
	route := operation("Decisions", "evaluate", http.MethodPost, "privileges/evaluate", "Decide a request from the stored model")
	registerRead(s, withBody(route, schemaOf[accessRequest](s.registry())), s.evaluate)
}

func (s *service) evaluate(ctx context.Context, input *evaluateInput) (*evaluated, error) {
	text, err := textfile.Decode(input.RawBody)
	if err != nil {
		return nil, refuse(http.StatusUnprocessableEntity, "%v", err)
	}
	var request pdp.AccessRequest
	if err := request.UnmarshalJSON(text); err != nil {
		return nil, err
	}
	actor := auth.ActorFrom(ctx)
	if actor.Tenant != "" && input.Explain {
		return nil, refuse(http.StatusForbidden, "a tenant's administrator gets no explanation, since it can name other tenants' roles and attributes")
	}
	if err := s.Store.ConfineRequest(ctx, actor, &request); err != nil {
		return nil, err
	}
	var answer pdp.Explanation
	started := time.Now()
	if input.Explain {
		answer, err = s.Store.Explain(ctx, &request)
	} else {
		request.Inputs = new(pdp.Inputs) // Not with an explanation, which would then withhold values from its caller.
		answer.Decision, err = s.Store.Decide(ctx, &request)
	}
	if err != nil {
		return nil, err
	}
	id := s.Trail.RecordEvaluation(actor.Name, "", &request, &answer.Decision, started)
	return &evaluated{id, evaluation{answer.Decision, answer.Steps}}, nil
}
