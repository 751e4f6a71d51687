// Package authzen reads and answers the OpenID AuthZEN Authorization API 1.0, so
// that control and the sidecar put the same question to the engine. It is not a
// client. docs/authzen.md describes the mapping.
package authzen

import (
	"encoding/json"
	"fmt"
	"net/http"
)

// The paths. SearchPath is followed by a Kind.
const (
	Prefix          = "/access/v1/"
	EvaluationPath  = Prefix + "evaluation"
	EvaluationsPath = Prefix + "evaluations"
	SearchPath      = Prefix + "search/"
	MetadataPath    = "/.well-known/authzen-configuration"
)

// RequestIDHeader identifies a request, and comes back with every answer.
const RequestIDHeader = "X-Request-ID"

// Error is a failure whose message is fit for the caller to read.
type Error struct {
	Status  int    `json:"status"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }

func badRequest(format string, arguments ...any) error {
	return &Error{http.StatusBadRequest, fmt.Sprintf(format, arguments...)}
}

// EchoRequestID must come before anything that can refuse the request.
func EchoRequestID(w http.ResponseWriter, r *http.Request) {
	if ids := r.Header.Values(RequestIDHeader); ids != nil {
		w.Header()[http.CanonicalHeaderKey(RequestIDHeader)] = ids
	}
}

// ServeMetadata lists the endpoints beneath origin or, if that is empty, beneath the one that was asked.
func ServeMetadata(w http.ResponseWriter, r *http.Request, origin string, searches bool) {
	switch {
	case origin != "":
	case r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https":
		origin = "https://" + r.Host
	default:
		origin = "http://" + r.Host
	}
	metadata := map[string]string{
		"policy_decision_point":       origin,
		"access_evaluation_endpoint":  origin + EvaluationPath,
		"access_evaluations_endpoint": origin + EvaluationsPath,
	}
	if searches {
		for _, kind := range []Kind{Subjects, Resources, Actions} {
			metadata["search_"+string(kind)+"_endpoint"] = origin + SearchPath + string(kind)
		}
	}
	respond(w, metadata)
}

func respond(w http.ResponseWriter, body any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(body) // It fails only if the caller has gone.
}
