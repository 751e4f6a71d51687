package identity

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

// claimMapping reads a caller out of verified claims.
type claimMapping struct {
	source                 string
	userClaim, groupsClaim string
	names                  *namespace
}

func newClaimMapping(source, userClaim, groupsClaim string, names *namespace) claimMapping {
	return claimMapping{source: source, userClaim: cmp.Or(userClaim, "sub"), groupsClaim: cmp.Or(groupsClaim, "groups"), names: names}
}

func (m claimMapping) identity(claims pdp.Attributes) (Identity, error) {
	user, err := m.user(claims)
	if err != nil {
		return Identity{}, err
	}
	groups, err := m.groups(claims)
	if err != nil {
		return Identity{}, err
	}
	return Identity{User: user, Groups: groups, Claims: claims, Source: m.source}, nil
}

func (m claimMapping) user(claims pdp.Attributes) (string, error) {
	// Many issuers let anyone sign up under any address.
	if verified, ok := claims["email_verified"]; m.userClaim == "email" && ok && verified != true && verified != "true" {
		return "", refuse(Invalid, "the username is an email address that the issuer has not verified")
	}
	switch value := findClaim(claims, m.userClaim).(type) {
	case nil:
		return "", refuse(Invalid, "the token has no %q claim to name the user", m.userClaim)
	case string:
		return m.names.username(value)
	case json.Number:
		if !strings.ContainsAny(string(value), ".eE") {
			return m.names.username(string(value))
		}
	}
	return "", refuse(Invalid, "the token's %q claim is not a text or an exact whole number", m.userClaim)
}

// groups refuses what it cannot read in full, since a lost group could be a lost deny.
func (m claimMapping) groups(claims pdp.Attributes) ([]string, error) {
	value := findClaim(claims, m.groupsClaim)
	if value == nil {
		// OpenID Connect's distributed claims, and Entra ID's shorter form of them.
		elsewhere, _ := claims["_claim_names"].(map[string]any)
		if elsewhere[m.groupsClaim] != nil || m.groupsClaim == "groups" && claims["hasgroups"] == true {
			return nil, refuse(Invalid, "the issuer left the %q claim out of the token, to be fetched elsewhere", m.groupsClaim)
		}
		return nil, nil
	}
	groups, ok := texts(value)
	if !ok {
		return nil, refuse(Invalid, "the token's %q claim is not a text or a list of texts", m.groupsClaim)
	}
	groups = slices.DeleteFunc(groups, func(name string) bool { return name == "" })
	for i, name := range groups {
		group, err := m.names.group(name)
		if err != nil {
			return nil, err
		}
		groups[i] = shared.text(group)
	}
	return slices.Clip(groups), nil
}

// findClaim looks for the exact name, and then walks into objects at its dots,
// longest member name first. It returns nil for a claim that is absent or null,
// and pdp.Unknown if the way leads only through something that is no object.
func findClaim(object map[string]any, name string) any {
	if value := object[name]; value != nil {
		return value
	}
	var blocked any
	for dot := strings.LastIndexByte(name, '.'); dot >= 0; dot = strings.LastIndexByte(name[:dot], '.') {
		switch member := object[name[:dot]].(type) {
		case nil:
		case map[string]any:
			if value := findClaim(member, name[dot+1:]); value != nil {
				return value
			}
		default:
			blocked = pdp.Unknown()
		}
	}
	return blocked
}
