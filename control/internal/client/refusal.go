package client

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	maxRefusal = 4 << 20
	// maxForeignText bounds what is repeated of an answer that is no problem document.
	maxForeignText = 200
)

// Refusal is an answer other than a success. Its texts are the server's.
type Refusal struct {
	Status   int           `json:"-"`
	Detail   string        `json:"detail"`
	Problems []pdp.Problem `json:"errors"`
}

// Error leaves out the Problems.
func (r *Refusal) Error() string {
	lead := strings.TrimSpace(fmt.Sprintf("the server answered %d %s", r.Status, http.StatusText(r.Status)))
	switch r.Status {
	case http.StatusUnauthorized:
		lead = "the server refused the token"
	case http.StatusForbidden:
		lead = "the token may not do this"
	}
	if r.Detail == "" {
		return lead
	}
	return lead + ": " + r.Detail
}

func refusalOf(response *http.Response) *Refusal {
	refusal := &Refusal{Status: response.StatusCode}
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxRefusal)) // The status says enough without it.
	contentType := response.Header.Get("Content-Type")
	switch {
	case response.StatusCode/100 == 3:
		refusal.Detail = fmt.Sprintf("it points to %.200q, and the token does not follow redirects", response.Header.Get("Location"))
	case strings.HasPrefix(contentType, "application/problem+json") && json.Unmarshal(body, refusal) == nil:
	case !strings.HasPrefix(contentType, "text/html"):
		refusal.Detail = strings.TrimSpace(string(body[:min(len(body), maxForeignText)]))
	}
	return refusal
}
