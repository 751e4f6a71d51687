package authzen

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

const maxEvaluations = 1000

// lastDecision gives, for each semantic that stops early, the decision that stops it.
var lastDecision = map[string]bool{"deny_on_first_deny": false, "permit_on_first_permit": true}

// Evaluator answers the two evaluation endpoints.
type Evaluator struct {
	// Decide answers a question and records it under the id that it returns. In a
	// batch an *Error fails one item, and any other error the whole request.
	Decide func(context.Context, *Question) (decision pdp.Decision, id string, err error)
	// ExposeReasons names the deciding role or policy in a refusal.
	ExposeReasons bool
}

// answer has no context unless there is a need: a caller may reject a permit whose
// context it does not know, and the working group's harness compares denials whole.
type answer struct {
	Decision bool     `json:"decision"`
	Context  *details `json:"context,omitempty"`
}

type details struct {
	Code       pdp.Code `json:"code,omitempty"`
	Reason     string   `json:"reason,omitempty"`
	DecisionID string   `json:"decision_id,omitempty"`
	Error      *Error   `json:"error,omitempty"`
}

// Serve answers a request to EvaluationPath or EvaluationsPath. If it returns an error, it has written nothing.
func (e Evaluator) Serve(w http.ResponseWriter, r *http.Request) error {
	body, err := readBody(r)
	if err != nil {
		return err
	}
	var read reader
	defaults := read.entities(body, entities{})
	var items []any
	var semantic string
	if r.URL.Path == EvaluationsPath {
		items, semantic = read.batch(body)
	}
	if read.err != nil {
		return read.err
	}
	if len(items) > 0 {
		return e.serveBatch(r.Context(), w, defaults, items, semantic)
	}
	single, id, err := e.evaluate(r.Context(), body, entities{})
	if err == nil {
		w.Header().Set("Decision-Id", id)
		respond(w, single)
	}
	return err
}

func (r *reader) batch(body object) (items []any, semantic string) {
	if items, _ = optional[[]any](r, body, "evaluations", "an array"); len(items) > maxEvaluations {
		r.fail(body, "evaluations", "has more than the limit of %d items", maxEvaluations)
	}
	options := r.object(body, "options")
	semantic = r.text(options, "evaluations_semantic", maxName)
	if _, known := lastDecision[semantic]; !known && semantic != "" && semantic != "execute_all" {
		r.fail(options, "evaluations_semantic", "must be execute_all, deny_on_first_deny or permit_on_first_permit")
	}
	return items, semantic
}

func (e Evaluator) serveBatch(ctx context.Context, w http.ResponseWriter, defaults entities, items []any, semantic string) error {
	last, stopsEarly := lastDecision[semantic]
	answers := make([]answer, 0, len(items))
	for i, item := range items {
		if err := ctx.Err(); err != nil {
			return err
		}
		next, err := e.evaluateItem(ctx, i, item, defaults)
		if failure, ok := errors.AsType[*Error](err); ok {
			next = answer{Context: &details{Error: failure}}
		} else if err != nil {
			return err
		}
		if answers = append(answers, next); stopsEarly && next.Decision == last {
			break
		}
	}
	respond(w, map[string]any{"evaluations": answers})
	return nil
}

// evaluateItem does not take a null for an item that inherits everything.
func (e Evaluator) evaluateItem(ctx context.Context, i int, item any, defaults entities) (answer, error) {
	members, ok := item.(map[string]any)
	if !ok {
		return answer{}, badRequest("evaluations[%d] must be an object", i)
	}
	result, _, err := e.evaluate(ctx, object{fmt.Sprintf("evaluations[%d].", i), members}, defaults)
	return result, err
}

func (e Evaluator) evaluate(ctx context.Context, in object, defaults entities) (_ answer, id string, _ error) {
	var read reader
	question := read.question(read.entities(in, defaults), "")
	if read.err != nil {
		return answer{}, "", read.err
	}
	question.start(time.Now())
	decision, id, err := e.Decide(ctx, question)
	switch {
	case err != nil:
		return answer{}, "", err
	case decision.Verdict == pdp.Permit:
		return answer{Decision: true}, id, nil
	case decision.Code == pdp.CodeApprovalRequired:
		decision.Reason = "the request needs a second approval, and an evaluation submits none"
	case !e.ExposeReasons && !slices.Contains(requestFaults, decision.Code):
		return answer{}, id, nil
	}
	return answer{Context: &details{Code: decision.Code, Reason: decision.Reason, DecisionID: id}}, id, nil
}

// requestFaults are the refusals that the caller can mend, and whose reasons tell nothing of the model.
var requestFaults = []pdp.Code{pdp.CodeBadPath, codeSubjectType, codeReservedService, "tenant_mismatch", "tenant_missing", "service_missing"}
