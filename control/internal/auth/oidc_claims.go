package auth

import (
	"errors"
	"fmt"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/settings"
)

const maxGroups = 1000

// callerOfClaims reads a verified ID token.
func callerOfClaims(claims map[string]any, s settings.OIDC) (caller, error) {
	if party, named := claims["azp"]; named && party != s.ClientID {
		return caller{}, errors.New("the ID token was issued to another client")
	}
	name, _ := claim(claims, s.UserClaim).(string)
	if !isName(name) {
		return caller{}, fmt.Errorf("the ID token's claim %q is missing or is not text of %s", s.UserClaim, nameRule)
	}
	if verified := claims["email_verified"]; s.UserClaim == "email" && verified != true && verified != "true" {
		return caller{}, errors.New("the provider has not verified your email address")
	}
	// Groups that cannot be read are refused, not dropped, since a group may carry a deny.
	if elsewhere, _ := claims["_claim_names"].(map[string]any); elsewhere[s.GroupsClaim] != nil {
		return caller{}, errors.New("the provider left your groups out of the ID token because there are too many")
	}
	groups, ok := groupsOf(claim(claims, s.GroupsClaim))
	if !ok {
		return caller{}, fmt.Errorf("the ID token's claim %q is not text or a list of at most %d texts", s.GroupsClaim, maxGroups)
	}
	return caller{name: name, groups: groups, via: viaOIDC}, nil
}

// claim finds a claim by its whole name, or else by a dotted path such as realm_access.roles.
func claim(claims map[string]any, name string) any {
	if value, found := claims[name]; found {
		return value
	}
	outer, inner, nested := strings.Cut(name, ".")
	if object, ok := claims[outer].(map[string]any); ok && nested {
		return claim(object, inner)
	}
	return nil
}

func groupsOf(value any) (groups []string, ok bool) {
	switch value := value.(type) {
	case nil:
		return nil, true
	case string:
		return []string{value}, true
	case []any:
		for _, item := range value {
			group, isText := item.(string)
			if !isText {
				return nil, false
			}
			groups = append(groups, group)
		}
		return groups, len(groups) <= maxGroups
	}
	return nil, false
}
