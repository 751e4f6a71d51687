package extauthz

import (
	"errors"
	"fmt"
	"strings"

	"github.com/portcullis-authz/portcullis/authz/internal/settings"
	"github.com/portcullis-authz/portcullis/pdp"
)

// hostMap gives the service of a canonical host. The key for *.example is
// ".example". It is nil when services are not mapped by host.
type hostMap map[string]string

func newHostMap(hosts []settings.Host) (hostMap, error) {
	if len(hosts) == 0 {
		return nil, nil
	}
	mapped := hostMap{}
	var problems []error
	for i, entry := range hosts {
		name, wildcard := strings.CutPrefix(entry.Host, "*.")
		key := pdp.CanonicalHost(name)
		// Two ports of one host cannot be told apart, so a port would mislead.
		hasPort := strings.Count(name, ":") == 1 || strings.Contains(name, "]:")
		if key == "" || hasPort {
			problems = append(problems, fmt.Errorf("hosts[%d].host: %q is not a host such as shop.example or *.shop.example, without scheme or port", i, entry.Host))
			continue
		}
		if wildcard {
			key = "." + key
		}
		if earlier, taken := mapped[key]; taken && earlier != entry.Service {
			problems = append(problems, fmt.Errorf("hosts[%d].host: %q is already mapped to %q", i, entry.Host, earlier))
		}
		mapped[key] = entry.Service
	}
	return mapped, errors.Join(problems...)
}

// service prefers the host itself, then the longest wildcard. It returns "" if there is none.
func (m hostMap) service(authority string) string {
	const longestHost = 253
	for name := pdp.CanonicalHost(authority); name != "" && len(name) <= longestHost; {
		if service, ok := m[name]; ok {
			return service
		}
		dot := strings.IndexByte(name[1:], '.')
		if dot < 0 {
			break
		}
		name = name[dot+1:]
	}
	return ""
}
