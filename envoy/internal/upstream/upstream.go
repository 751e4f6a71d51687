// Package upstream is the application behind Envoy in the demo and the end-to-end tests. It checks
// nothing, and answers with what reached it.
package upstream

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
)

const maxBody = 1 << 20

// Echo is the body of every answer.
type Echo struct {
	// Request is the method and the target as received, such as "GET /notes?page=3".
	Request string `json:"upstreamSaw"`
	// Headers is the x-auth-* headers, by lower-case name. Repeats are joined by commas.
	Headers map[string]string `json:"headers,omitempty"`
	Body    string            `json:"body,omitempty"`
}

// Handler echoes each request.
func Handler() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		echo := Echo{Request: r.Method + " " + r.RequestURI, Headers: map[string]string{}, Body: string(body)}
		for name, values := range r.Header {
			// Like many frameworks, this takes an underscore for a hyphen.
			if name = strings.ToLower(name); strings.HasPrefix(strings.ReplaceAll(name, "_", "-"), "x-auth-") {
				echo.Headers[name] = strings.Join(values, ",")
			}
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(echo) // fails only if the client has gone
	})
}
