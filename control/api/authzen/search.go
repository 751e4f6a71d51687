package authzen

import (
	"context"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Kind is what a search seeks.
type Kind string

// The kinds.
const (
	Subjects  Kind = "subject"
	Resources Kind = "resource"
	Actions   Kind = "action"
)

const maxResults = 1000

// unlisted tells, with each answer, what a search cannot enumerate.
var unlisted = map[Kind]string{
	Subjects:  "callers outside the directory, and users who are permitted only through their groups or other properties",
	Resources: "resources that the model matches only by a wildcard, or that are permitted only with properties from the caller",
	Actions:   "actions that the model grants without naming them, or that are permitted only with properties from the caller",
}

// Search asks for one page of those who, or that which, an evaluation would permit.
type Search struct {
	Seeks Kind
	// Request lacks the part that is sought.
	Request pdp.AccessRequest
	// Cursor is from the page before, or empty. A caller could have made it up.
	Cursor string
	Limit  int
	// kind is the type of the subjects sought, or else of the resource.
	kind string
}

// With returns the request that an evaluation of one result would make, or nil if that would be refused outright.
func (s *Search) With(name string) *pdp.AccessRequest {
	q := Question{Request: s.Request}
	key, read := "name", reader{}
	result := object{members: map[string]any{key: name}}
	switch s.Seeks {
	case Subjects:
		q.Request.UserID = read.name(result, key)
	case Resources:
		q.locate(s.kind, read.text(result, key, maxID))
	case Actions:
		q.Request.Action = read.name(result, key)
		q.Request.HTTP.BodyUnknown = s.kind == routeType && mayHaveBody(name)
	}
	if read.err != nil || q.Refusal.Verdict != "" {
		return nil
	}
	return &q.Request
}

// Finder returns the ids or names on a search's page, and the cursor of the next page if there may be one.
type Finder func(context.Context, *Search) (found []string, next string, err error)

// Serve answers a request to a path beneath SearchPath. If it returns an error, it has written nothing.
func (find Finder) Serve(w http.ResponseWriter, r *http.Request) error {
	body, err := readBody(r)
	if err != nil {
		return err
	}
	var read reader
	search := &Search{Seeks: Kind(strings.TrimPrefix(r.URL.Path, SearchPath))}
	given, page := read.entities(body, entities{}), read.object(body, "page")
	question := read.question(given, search.Seeks)
	token, _ := optional[string](&read, page, "token", "a string")
	limit, properties := read.limit(page), read.object(page, "properties")
	if read.err != nil {
		return read.err
	}
	pages := newPager(search.Seeks, given, properties)
	if search.Cursor, limit, err = pages.resume(token, limit); err != nil {
		return err
	}
	question.start(time.Now())
	search.Request, search.Limit, search.kind = question.Request, maxResults, given.typeFor(search.Seeks)
	if limit > 0 {
		search.Limit = min(limit, maxResults)
	}
	var found []string
	var next string
	if question.Refusal.Verdict == "" {
		if found, next, err = find(r.Context(), search); err != nil {
			return err
		}
	}
	respond(w, search.page(found, pages.token(next, limit)))
	return nil
}

func (e entities) typeFor(sought Kind) string {
	entity := e.resource
	if sought == Subjects {
		entity = e.subject
	}
	kind, _ := entity.members["type"].(string)
	return kind
}

// limit is zero if the caller leaves it open.
func (r *reader) limit(page object) int {
	const wanted = "a whole number from 0 to 2147483647"
	number, present := optional[json.Number](r, page, "limit", wanted)
	limit, err := strconv.ParseInt(number.String(), 10, 32)
	if present && (err != nil || limit < 0) {
		r.fail(page, "limit", "must be %s", wanted)
	}
	return int(limit)
}

func (s *Search) page(found []string, nextToken string) any {
	results := make([]map[string]string, len(found))
	for i, name := range found {
		if s.Seeks == Actions {
			results[i] = map[string]string{"name": name}
		} else {
			results[i] = map[string]string{"type": s.kind, "id": name}
		}
	}
	// A struct, so that the page comes first.
	return struct {
		Page    map[string]any      `json:"page"`
		Context map[string]string   `json:"context"`
		Results []map[string]string `json:"results"`
	}{map[string]any{"next_token": nextToken, "count": len(results)}, map[string]string{"unlisted": unlisted[s.Seeks]}, results}
}
