package pdp

import (
	"encoding/json"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// AccessRequest asks whether a caller may take an action on a resource.
type AccessRequest struct {
	// UserID is the verified username, or empty for a caller with no identity.
	UserID string
	// Groups come from the identity source.
	Groups []string
	// Resource is a path, still percent-encoded, or a plain name.
	Resource           string
	Action             string
	Service            string
	Tenant             string
	ResourceAttributes Attributes
	Environment        Environment
	// HTTP is what conditions read as request.NAME.
	HTTP HTTPRequest
	// Token holds the claims of the verified token.
	Token Attributes

	// AllowEncodedSlashes admits %2F in Resource. The request must then be
	// permitted both with the slash as text and with it as a separator.
	AllowEncodedSlashes bool
	// ListRoles asks for Decision.Roles, at the cost of one allocation.
	ListRoles bool
	// Inputs, if set, is overwritten with what conditions read. An explanation
	// then quotes no value that Inputs withholds.
	Inputs *Inputs
}

// Environment is what conditions read as environment.NAME.
type Environment struct {
	// Time is the moment of the decision. The zero value means now.
	Time time.Time
	// Now is the present, for a Time that a caller has chosen. The request
	// must then be permitted at both moments.
	Now         time.Time
	IPAddress   string
	UserAgent   string
	RequestSize json.Number
	// Other holds further attributes. It is also consulted for a field above
	// that is empty, so it can mark one as Unknown.
	Other Attributes
}

// HTTPRequest describes the request behind an AccessRequest.
type HTTPRequest struct {
	Method string
	Host   string
	// Path is the target as sent, query included. Empty means the Resource.
	Path string
	// Headers may repeat a name. Names compare without letter case.
	Headers []Header
	// Body is the whole body, which is parsed as JSON if a condition reads it.
	Body string
	// BodyUnknown says that there is a body but Body does not hold all of it.
	BodyUnknown bool
}

// Header is one header line.
type Header struct {
	Name, Value string
}

// Unknown returns an attribute value that makes every comparison unknown,
// exists included. It stands for a value that is present but unreadable.
func Unknown() any { return value.Unreadable{} }
