package discovery

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

func get(user, path string) Refusal {
	return Refusal{User: user, Action: "GET", Resource: path, Count: 1}
}

// words asks for n paths that differ in a word with no digit.
func words(n int, user, format string) (refusals []Refusal) {
	for i := range n {
		refusals = append(refusals, get(user, fmt.Sprintf(format, "w"+strings.Repeat("x", i))))
	}
	return refusals
}

// suggest also checks that every request is accounted for, and that each suggestion covers its examples.
func suggest(t *testing.T, model *pdp.Model, refusals ...Refusal) (result Suggestions, patterns []string) {
	t.Helper()
	result = FromRefusals(refusals, model, 1000)
	unaccounted := -result.Covered - result.Unusable
	for _, refusal := range refusals {
		unaccounted += refusal.Count
	}
	for _, item := range result.Items {
		unaccounted -= item.Count
		patterns = append(patterns, item.Permission.Resource)
		item.Permission.Service = ""
		if model == nil {
			assert.True(t, granting(t, item.Permission)(item.Permission.Action, item.Examples[0]), item)
		}
	}
	assert.Zero(t, unaccounted)
	return result, patterns
}

func TestIdentifiersBecomeVariables(t *testing.T) {
	for path, want := range map[string]string{
		"/orders/42/lines/7":                           "orders/{id}/lines/{id2}",
		"/orders/3F2504E0-4F89-11D3-9A0C-0305E82C3301": "orders/{id}",
		"/commits/9fceb02.diff":                        "commits/{id}.diff",
		"/blobs/sha256:e3b0c44298fc1c149afb.tar.gz":    "blobs/{id}.tar.gz",
		"/events/01ARZ3NDEKTSV4RRFFQ69G5FAV":           "events/{id}",
		"/customers/cus_9s6XKzkNRiz8i3":                "customers/{id}",
		"/people/ana%40example.com/days/2027-01-31":    "people/{id}/days/{id2}",
		"/12/orders":                      "{id}/orders",
		"/api/v2/oauth2/s3/defaced/x509s": "api/v2/oauth2/s3/defaced/x509s",
		"/7":                              "7",
		"/api/v1/7/8":                     "api/v1/7/{id}",
		"//":                              "/",
		"/files/*":                        "files/%2A",
		"/%2a/{id}/%7Bx%7D/:id/%3F":       "%2A/%7Bid%7D/%7Bx%7D/%3Aid/%3F",
	} {
		_, patterns := suggest(t, nil, get("ana", path))
		assert.Equal(t, []string{want}, patterns)
	}
}

func TestManyWordsInOnePlaceBecomeAVariable(t *testing.T) {
	_, patterns := suggest(t, nil, append(words(crowd, "ana", "/people/%s/posts"), get("bo", "/people/zoe/likes"))...)
	assert.Equal(t, []string{"people/{id}/posts", "people/{id}/likes"}, patterns)
	_, patterns = suggest(t, nil, slices.Concat(words(crowd, "ana", "/people/%s"), words(crowd, "bo", "/people/%s"))...)
	assert.Equal(t, []string{"people/{id}"}, patterns)

	_, patterns = suggest(t, nil, words(crowd-1, "ana", "/people/%s")...)
	assert.Len(t, patterns, crowd-1)
	for _, routes := range []string{"/%s", "/api/%s", "/api/v1/%s", "/repos/7/%s"} {
		_, patterns = suggest(t, nil, words(crowd, "ana", routes)...)
		assert.Len(t, patterns, crowd, routes)
	}
}

func TestOneCallerNeitherWidensNorOutranksWhatOthersNeed(t *testing.T) {
	_, patterns := suggest(t, nil, append(words(100, "mallory", "/admin/%s"), get("ana", "/admin/help"), get("bo", "/admin/help"))...)
	assert.Equal(t, []string{"admin/help", "admin/{id}"}, patterns)

	refusals := append(words(50, "", "/%s"), get("ana", "/reports"))
	refusals[0].Count = 1000
	result := FromRefusals(refusals, nil, 1)
	assert.Equal(t, 51, result.Total)
	require.Len(t, result.Items, 1)
	assert.Equal(t, "reports", result.Items[0].Permission.Resource)
}

func TestASuggestionSumsUpItsRequests(t *testing.T) {
	at := func(hour int) time.Time { return time.Date(2027, 2, 1, hour, 0, 0, 0, time.UTC) }
	result, _ := suggest(t, nil,
		Refusal{"ana", "shop", "GET", "/orders/1", 5, at(1)}, Refusal{"ana", "shop", "get", "/orders/2", 1, at(2)},
		Refusal{"bo", "shop", "GET", "/orders/4", 1, at(5)}, Refusal{"", "shop", "GET", "/orders/4", 2, at(4)}, Refusal{"bo", "shop", "GET", "/orders/3", 1, at(3)},
		Refusal{"bo", "shop", "PUT", "/orders/3", 1, at(9)}, Refusal{"bo", "depot", "GET", "/orders/3", 1, at(9)})
	require.Len(t, result.Items, 3)
	assert.Equal(t, Suggestion{
		Permission: pdp.Permission{Name: "get:orders:_id@shop", Description: "Suggested from refused requests", Resource: "orders/{id}", Action: "GET", Service: "shop"},
		Count:      10, Users: 2, LastSeen: at(5), Examples: []string{"/orders/4", "/orders/3", "/orders/2"},
	}, result.Items[0])
}

func TestWhatNoPermissionCouldSafelyNameIsLeftOut(t *testing.T) {
	refusals := []Refusal{
		{Action: "*", Resource: "/a", Count: 1}, {Action: "GET,PUT", Resource: "/a", Count: 1}, {Resource: "/a", Count: 1},
		{Service: "*", Action: "GET", Resource: "/a", Count: 1}, {Service: "portcullis", Action: "GET", Resource: "/a", Count: 1},
	}
	for _, path := range []string{"", "/a/../b", "/a%2Fb", "/a;x=1/b", "/a%00", "/a\ufffd", "/a%zz", strings.Repeat("/a", 65), "/" + strings.Repeat("a", MaxPathLength)} {
		refusals = append(refusals, get("ana", path))
	}
	result, patterns := suggest(t, nil, refusals...)
	assert.Empty(t, patterns)
	assert.EqualValues(t, len(refusals), result.Unusable)
}

func TestSuggestionsAreCheckedAgainstTheModel(t *testing.T) {
	model := &pdp.Model{Permissions: []pdp.Permission{
		{Name: "everything", Resource: "*", Action: "*"},
		{Name: "docs", Resource: "docs/*", Action: "get"},
		{Name: "elsewhere", Resource: "orders/*", Action: "*", Service: "depot"},
		{Name: "export", Resource: "items/export", Action: "*"},
		{Name: "get:items:_id", Resource: "unrelated", Action: "GET"},
	}}
	result, patterns := suggest(t, model, get("ana", "/docs/1"), Refusal{Action: "HEAD", Resource: "/docs", Count: 1}, get("ana", "/DOCS/1"),
		get("ana", "/items/1"), Refusal{User: "ana", Service: "shop", Action: "GET", Resource: "/orders/1", Count: 1})
	assert.EqualValues(t, 2, result.Covered)
	require.Equal(t, []string{"DOCS/{id}", "items/{id}", "orders/{id}"}, patterns)
	assert.Regexp(t, `^get:items:_id~\w{16}$`, result.Items[1].Permission.Name)
	assert.Equal(t, []string{"export"}, result.Items[1].Overlaps)
	assert.Empty(t, result.Items[2].Overlaps)

	model.Paths = "ignore-case"
	_, patterns = suggest(t, model, get("ana", "/DOCS/1"), get("ana", "/Items/1"), get("ana", "/ITEMS/2"))
	assert.Equal(t, []string{"items/{id}"}, patterns)
}
