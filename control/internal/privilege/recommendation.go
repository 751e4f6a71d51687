package privilege

import (
	"fmt"
	"net/url"
	"strconv"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// The kinds of recommendation.
const (
	revokeRole  = "revoke_role"
	replaceRole = "replace_role"
	shrinkRole  = "shrink_role"
	reviewGroup = "review_group"
)

// Recommendation takes away only grants that decided nothing in the window. It never lifts a deny or a limit.
type Recommendation struct {
	ID       string               `json:"id" doc:"Unique within its report, and the same from one report to the next"`
	Kind     string               `json:"kind" enum:"revoke_role,replace_role,shrink_role,review_group"`
	Summary  string               `json:"summary"`
	Removes  []string             `json:"removes" doc:"The permissions that the role, or the group, would no longer give"`
	Draft    *store.RoleDraft     `json:"draft,omitempty" doc:"A body for POST replay/role"`
	Requests []RecommendedRequest `json:"requests" doc:"Send these in order to act on it. There are none for what is done outside Portcullis"`
}

// RecommendedRequest is a call to the API.
type RecommendedRequest struct {
	Method  string `json:"method"`
	Path    string `json:"path" doc:"Beneath /api/v1/, escaped, and with its query"`
	IfMatch string `json:"ifMatch,omitempty" doc:"Send this as If-Match, so that no later edit is overwritten"`
	Body    any    `json:"body,omitempty"`
}

func etagOf(version int64) string { return strconv.Quote(strconv.FormatInt(version, 10)) }

// pathSegment spells dots too, since "." and ".." are valid names.
func pathSegment(name string) string {
	if strings.Trim(name, ".") == "" {
		return strings.Repeat("%2E", len(name))
	}
	return url.PathEscape(name)
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
