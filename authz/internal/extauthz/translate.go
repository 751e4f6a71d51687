package extauthz

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/authz/internal/forwarded"
	"github.com/portcullis-authz/portcullis/pdp"
)

// translate fills the AccessRequest from Envoy's message, but for the caller and tenant.
func (c *Checker) translate(k *check) bool {
	envoy, request := &k.envoy, &k.request
	if address, ok := forwarded.Client(envoy.PeerAddress, envoy.Headers, c.settings.TrustedProxies); ok {
		request.Environment.IPAddress = address.String()
	} else {
		k.markUnknown("ip_address")
	}
	if !envoy.HasHTTP {
		return k.refuse(codeNotHTTP, "the check is for a TCP connection, and only HTTP requests are decided")
	}
	request.HTTP = pdp.HTTPRequest{Method: envoy.Method, Host: envoy.Host, Path: k.target(), Headers: envoy.Headers}
	request.Resource = cmp.Or(envoy.Extensions.Resource, request.HTTP.Path)
	request.Action = cmp.Or(envoy.Extensions.Action, envoy.Method)
	request.Service = cmp.Or(envoy.Extensions.Service, c.settings.Service)
	request.AllowEncodedSlashes, request.ListRoles = c.settings.AllowEncodedSlashes, true

	if agent, ok := k.header("user-agent"); ok {
		request.Environment.UserAgent = agent
	} else {
		k.markUnknown("user_agent")
	}
	k.translateBody(c.settings.EnvoyBodyLimit)

	switch {
	case envoy.Extensions.Resource == "" && !strings.HasPrefix(request.HTTP.Path, "/"):
		return k.refuse(pdp.CodeBadPath, "the request has no path, and its route names no resource")
	case request.Action == "":
		return k.refuse(codeBadRequest, "the request has no method")
	case request.Service == "" && c.hosts != nil:
		if request.Service = c.hosts.service(envoy.Host); request.Service == "" {
			return k.refuse(codeUnknownHost, "the host is mapped to no service")
		}
	}
	return true
}

// target returns the path and query. Envoy's path field has ! in place of
// bytes that are not UTF-8; raw headers still have the bytes themselves.
func (k *check) target() string {
	if strings.Contains(k.envoy.Path, "!") {
		if raw, ok := k.header(":path"); !ok && raw != "" {
			return raw
		}
	}
	return k.envoy.Path
}

// header returns a header's value, or "" if it is absent. ok is false if the
// header is repeated with different values or is not UTF-8.
func (k *check) header(name string) (text string, ok bool) {
	seen := false
	for i := range k.envoy.Headers {
		if header := &k.envoy.Headers[i]; header.Name == name {
			if seen && header.Value != text {
				return "", false
			}
			text, seen = header.Value, true
		}
	}
	return text, utf8.ValidString(text)
}

func (k *check) markUnknown(name string) {
	environment := &k.request.Environment
	if environment.Other == nil {
		environment.Other = pdp.Attributes{}
	}
	environment.Other[name] = pdp.Unknown()
}

// translateBody trusts content-length over Envoy's own size and partial-body
// mark, which speak only of what had arrived when the check was sent.
func (k *check) translateBody(envoyLimit int) {
	body := k.envoy.Body
	partial, ok := k.header("x-envoy-auth-partial-body")
	whole := body == "" || ok && (partial == "" || partial == "false")
	size := uint64(len(body))

	var known bool
	switch length, ok := k.header("content-length"); {
	case length != "" || !ok:
		var err error
		size, err = strconv.ParseUint(length, 10, 63)
		known = err == nil
	case body != "":
		// A stream that pauses exactly on Envoy's limit is marked whole too.
		known = whole && len(body) < envoyLimit
	default:
		// Envoy drops transfer-encoding before the check, so a streamed body
		// looks like none. It is taken for none only where it would mean nothing.
		known = (k.envoy.Method == http.MethodGet || k.envoy.Method == http.MethodHead) && k.envoy.Size <= 0
	}
	if known {
		k.request.Environment.RequestSize = json.Number(strconv.FormatUint(size, 10))
	} else {
		k.markUnknown("request_size")
	}
	k.request.HTTP.Body, k.request.HTTP.BodyUnknown = body, !known || !whole || size != uint64(len(body))
}

func (k *check) isPreflight() bool {
	if k.envoy.Method != http.MethodOptions || k.envoy.Body != "" {
		return false
	}
	length, ok := k.header("content-length")
	origin, _ := k.header("origin")
	method, _ := k.header("access-control-request-method")
	return ok && (length == "" || length == "0") && origin != "" && method != ""
}
