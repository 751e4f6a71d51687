package identity

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxUsernameLength = 255

// namespace keeps the names that one source gives apart from the other sources'.
type namespace struct {
	// setting and prefixSetting locate the source in the settings.
	setting, prefixSetting string
	// origin is the issuer, or the name of the trusted header.
	origin                   string
	userPrefix, groupsPrefix string
	// The source may give no name that begins with one of these.
	foreignUsers, foreignGroups []string
}

type namespaces struct {
	jwt, envoy []*namespace
	// header is nil when no header is trusted.
	header *namespace
}

func (n namespaces) all() []*namespace {
	all := slices.Concat(n.jwt, n.envoy)
	if n.header != nil {
		all = append(all, n.header)
	}
	return all
}

// namespaces gives the first source bare usernames and each later one a prefix,
// so that adding a source at the end renames nobody.
func (s Settings) namespaces() namespaces {
	var names namespaces
	prefix := func(explicit *string, automatic string) string {
		switch {
		case explicit != nil:
			return *explicit
		case len(names.all()) == 0:
			return ""
		default:
			return automatic
		}
	}
	forIssuer := func(setting, issuer string, userPrefix *string, groupsPrefix string) *namespace {
		return &namespace{
			setting: setting, prefixSetting: setting + ".username_prefix", origin: issuer,
			userPrefix: prefix(userPrefix, issuer+"#"), groupsPrefix: groupsPrefix,
		}
	}
	for i, entry := range s.JWT {
		names.jwt = append(names.jwt, forIssuer(fmt.Sprintf("identity.jwt[%d]", i), entry.Issuer, entry.UsernamePrefix, entry.GroupsPrefix))
	}
	for i, entry := range s.EnvoyJWT {
		names.envoy = append(names.envoy, forIssuer(fmt.Sprintf("identity.envoy_jwt[%d]", i), entry.Issuer, entry.UsernamePrefix, entry.GroupsPrefix))
	}
	if s.Header != "" {
		names.header = &namespace{
			setting: "identity.header", prefixSetting: "identity.header_prefix", origin: s.Header,
			userPrefix: prefix(s.HeaderPrefix, "header:"),
		}
	}
	all := names.all()
	for _, source := range all {
		source.avoid(all)
	}
	return names
}

func (n *namespace) avoid(sources []*namespace) {
	n.foreignUsers = []string{spiffeScheme}
	for _, other := range sources {
		if other != n && other.userPrefix != "" {
			n.foreignUsers = append(n.foreignUsers, other.userPrefix)
		}
		// Group prefixes may be shared or nested; a group belongs to the longest.
		if len(other.groupsPrefix) > len(n.groupsPrefix) {
			n.foreignGroups = append(n.foreignGroups, other.groupsPrefix)
		}
	}
}

func (n *namespace) username(name string) (string, error) {
	username := n.userPrefix + name
	for _, part := range []string{name, username} {
		if err := checkUsername(part); err != nil {
			return "", err
		}
	}
	if prefix := leadingPrefix(username, n.foreignUsers); prefix != "" {
		return "", refuse(Invalid, "%s gave a username that begins with %q, which belongs to another source", n.setting, prefix)
	}
	return username, nil
}

func (n *namespace) group(name string) (string, error) {
	group := n.groupsPrefix + name
	if prefix := leadingPrefix(group, n.foreignGroups); prefix != "" {
		return "", refuse(Invalid, "%s gave a group that begins with %q, which belongs to another issuer", n.setting, prefix)
	}
	return group, nil
}

func leadingPrefix(name string, prefixes []string) string {
	for _, prefix := range prefixes {
		if strings.HasPrefix(name, prefix) {
			return prefix
		}
	}
	return ""
}

func checkUsername(name string) error {
	switch {
	case name == "":
		return refuse(Invalid, "the username is empty")
	case utf8.RuneCountInString(name) > maxUsernameLength:
		return refuse(Invalid, "the username, with its prefix, is longer than %d characters", maxUsernameLength)
	case strings.ContainsRune(name, utf8.RuneError):
		// This finds bad bytes, and also the U+FFFD that a decoder leaves for
		// them, which would make two names one.
		return refuse(Invalid, "the username is not valid UTF-8")
	case strings.ContainsFunc(name, unicode.IsControl):
		return refuse(Invalid, "the username holds a control character")
	case strings.TrimSpace(name) != name:
		return refuse(Invalid, "the username begins or ends with a space")
	}
	return nil
}
