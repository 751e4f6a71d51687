package proof

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp"
)

func (g generator) request(model *pdp.Model) *pdp.AccessRequest {
	patterns := []string{g.pattern()}
	for _, permission := range model.Permissions {
		patterns = append(patterns, permission.Resource)
	}
	for _, entry := range model.Resources {
		patterns = append(patterns, entry.Resource)
	}
	for _, policy := range model.Policies {
		patterns = append(patterns, policy.Target.Resources...)
	}
	resource := g.pathNear(pick(g, patterns...))
	if resource == "" {
		resource = "/"
	}
	return &pdp.AccessRequest{
		UserID:              sometimes(g, 92, pick(g, usernames...), pick(g, usernames...), pick(g, "mallory", "ann", "bob")),
		Groups:              sometimes(g, 50, several(g, 1, 2, groupNames...)),
		Resource:            resource,
		Action:              pick(g, actions...),
		Service:             sometimes(g, 35, services...),
		Tenant:              sometimes(g, 70, "acme", "acme", pick(g, tenantNames...), pick(g, "globex", "initech")),
		ResourceAttributes:  g.attributes(pick(g, 0, 80, 80)),
		Environment:         g.environment(),
		HTTP:                g.httpRequest(),
		Token:               g.attributes(80),
		AllowEncodedSlashes: g.chance(70),
		ListRoles:           g.chance(30),
	}
}

func (g generator) environment() pdp.Environment {
	other := g.attributes(80)
	if g.chance(20) {
		other[pick(g, "time_of_day", "ip_address", "user_agent", "word", "nested")] = pick(g, any(7), pdp.Unknown())
	}
	return pdp.Environment{
		Time:        g.instant().Add(sometimes(g, 60, -time.Nanosecond, time.Nanosecond, -time.Minute, 59*time.Second, time.Hour)),
		IPAddress:   sometimes(g, 90, addresses...),
		UserAgent:   sometimes(g, 80, words...),
		RequestSize: sometimes[json.Number](g, 80, "0", "7", "10", "9007199254740993"),
		Other:       other,
	}
}

func (g generator) httpRequest() pdp.HTTPRequest {
	request := pdp.HTTPRequest{Method: pick(g, "GET", "POST"), Host: sometimes(g, 90, "a", "ab"), BodyUnknown: g.chance(5)}
	var query, members []string
	for _, kind := range valueKinds {
		name := string(kind)
		g.withRepeats(kind, func(value any) {
			header := pdp.Header{Name: pick(g, "x-"+name, "X-"+strings.ToUpper(name)), Value: fmt.Sprint(value)}
			request.Headers = append(request.Headers, header)
		})
		g.withRepeats(kind, func(value any) {
			escaped := url.QueryEscape(fmt.Sprint(value))
			pair := pick(g, name, name, escapeEveryByte(name, "%%%02x")) + "=" + escaped
			query = append(query, pick(g, pair, pair, pair, pair, pair, pair, pick(g, name, name+"=%zz", name+"=%2561", strings.ToUpper(pair))))
		})
		g.withRepeats(kind, func(value any) {
			key := pick(g, name, name, fmt.Sprintf(`\u%04x%s`, name[0], name[1:]))
			members = append(members, fmt.Sprintf(`"%s": %s`, key, toJSON(value)))
		})
	}
	g.withRepeats(wordKind, func(value any) { members = append(members, fmt.Sprintf(`"nested":{"word":%s}`, toJSON(value))) })
	shuffle(g, request.Headers)
	shuffle(g, query)
	request.Path = sometimes(g, 85, "/a?"+strings.Join(query, "&")+sometimes(g, 10, "#&word=b"))
	request.Body = "{" + strings.Join(members, ",") + "}"
	if g.chance(12) {
		request.Body = pick(g, "", "[]", "word=a", request.Body[:len(request.Body)-1], request.Body+"{}")
	}
	return request
}

// withRepeats emits no value, one, the same one twice, or two drawn apart.
func (g generator) withRepeats(kind valueKind, emit func(any)) {
	if g.chance(15) {
		return
	}
	value := g.value(kind)
	emit(value)
	if g.chance(20) {
		emit(pick(g, value, g.value(kind)))
	}
}
