package identity

import (
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

// headerSource believes a header that a proxy in front has set.
type headerSource struct {
	// name is empty when no header is trusted.
	name  string
	names *namespace
}

func (s headerSource) identify(headers []pdp.Header) (*Identity, error) {
	if s.name == "" {
		return nil, nil
	}
	var values repeats
	for _, header := range headers {
		if header.Name == s.name {
			values.add(header.Value)
		}
	}
	if !values.seen {
		return nil, nil
	}
	if values.differ || strings.Contains(values.first, ",") {
		return nil, refuse(Ambiguous, "the header %s is repeated or holds a comma", s.name)
	}
	user, err := s.names.username(values.first)
	if err != nil {
		return nil, err
	}
	return &Identity{User: strings.Clone(user), Source: sourceHeader}, nil
}
