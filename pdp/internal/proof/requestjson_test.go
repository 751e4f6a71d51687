package proof

import (
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// The naive engine reads the request as generated, and the compiled one reads
// what the decoder makes of its JSON form.
func TestRequestMeansTheSameAsJSON(t *testing.T) {
	t.Parallel()
	for g := range generators() {
		model := g.model()
		snapshot := compile(t, model)
		for range 12 {
			request := g.request(model)
			document := narrowToJSON(request)
			var decoded pdp.AccessRequest
			require.NoError(t, json.Unmarshal(document, &decoded), "seed %d: %s", g.seed, document)
			decision, rulings := snapshot.Decide(&decoded), naiveDecide(model, request)
			if !rulings[0].admits(decision) {
				t.Fatalf("seed %d\ncompiled: %+v\nnaive:    %+v\nmodel: %s\nrequest: %s", g.seed, decision, rulings, toJSON(model), document)
			}
		}
	}
}

// narrowToJSON takes out of the request what JSON cannot say, and renders the rest.
func narrowToJSON(request *pdp.AccessRequest) []byte {
	environment, http := &request.Environment, &request.HTTP
	request.AllowEncodedSlashes, http.BodyUnknown = false, false
	maps.DeleteFunc(environment.Other, func(name string, value any) bool {
		return value == pdp.Unknown() || slices.Contains([]string{"ip_address", "user_agent"}, name)
	})
	environmentJSON := withoutNulls(map[string]any{
		"time": environment.Time, "ip_address": unlessEmpty(environment.IPAddress),
		"user_agent": unlessEmpty(environment.UserAgent), "request_size": unlessEmpty(environment.RequestSize),
	})
	maps.Copy(environmentJSON, environment.Other)

	headers := map[string][]string{}
	for _, header := range http.Headers {
		headers[header.Name] = append(headers[header.Name], header.Value)
	}
	httpJSON := map[string]any{"method": unlessEmpty(http.Method), "host": unlessEmpty(http.Host), "headers": headers}
	if _, rawQuery, ok := strings.Cut(http.Path, "?"); ok {
		query, _ := url.ParseQuery(rawQuery) // Malformed pairs are left out of both forms.
		httpJSON["query"], http.Path = query, "/?"+query.Encode()
		request.Resource, _, _ = strings.Cut("/"+request.Resource, "?")
	}
	if json.Valid([]byte(http.Body)) {
		httpJSON["body"] = json.RawMessage(http.Body)
	} else {
		http.Body = ""
	}
	return toJSON(withoutNulls(map[string]any{
		"userId": unlessEmpty(request.UserID), "groups": anyList(request.Groups), "resource": request.Resource, "action": request.Action,
		"service": unlessEmpty(request.Service), "tenant": unlessEmpty(request.Tenant), "resourceAttributes": request.ResourceAttributes,
		"environment": environmentJSON, "token": request.Token, "request": withoutNulls(httpJSON),
	}))
}

func withoutNulls(object map[string]any) map[string]any {
	maps.DeleteFunc(object, func(_ string, value any) bool { return value == nil })
	return object
}
