package pdp

import (
	"net/url"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
)

// requestForm is an AccessRequest as JSON and test files spell it.
type requestForm struct {
	UserID             string         `json:"userId" doc:"label"`
	Groups             []string       `json:"groups"`
	Resource           string         `json:"resource"`
	Action             string         `json:"action"`
	Service            string         `json:"service" doc:"label"`
	Tenant             string         `json:"tenant" doc:"label"`
	ResourceAttributes Attributes     `json:"resourceAttributes"`
	Environment        *document.Node `json:"environment"`
	Token              Attributes     `json:"token"`
	Request            struct {
		Method  string         `json:"method" doc:"label"`
		Host    string         `json:"host" doc:"label"`
		Headers *document.Node `json:"headers"`
		Query   *document.Node `json:"query"`
		Body    *document.Node `json:"body" doc:"label"`
	} `json:"request"`
	AllowEncodedSlashes bool `json:"allowEncodedSlashes"`
}

// UnmarshalJSON reads a request in the form of docs/decisions.md. Unknown and
// repeated keys are refused, and numbers stay exact. Its error is an *InvalidError.
func (r *AccessRequest) UnmarshalJSON(data []byte) error {
	if !utf8.Valid(data) {
		return &InvalidError{[]Problem{{Message: "the request is not UTF-8 text"}}}
	}
	root, err := document.ParseJSON(data)
	if err != nil {
		return syntaxError("", err)
	}
	decoder := document.Decoder{Report: &document.Report{}}
	request := decodeRequest(&decoder, root, top)
	if err := reportError("", decoder.Report); err != nil {
		return err
	}
	*r = request
	return nil
}

func decodeRequest(decoder *document.Decoder, node *document.Node, at *document.Path) AccessRequest {
	var form requestForm
	decoder.Decode(node, at, &form)
	if form.Resource == "" {
		decoder.Report.Errorf(at.Key("resource"), "a resource is required")
	}
	if form.Action == "" {
		decoder.Report.Errorf(at.Key("action"), "an action is required")
	}
	http := at.Key("request")
	return AccessRequest{
		UserID:              form.UserID,
		Groups:              form.Groups,
		Resource:            form.Resource,
		Action:              form.Action,
		Service:             form.Service,
		Tenant:              form.Tenant,
		ResourceAttributes:  form.ResourceAttributes,
		Environment:         decodeEnvironment(decoder, form.Environment, at.Key("environment")),
		Token:               form.Token,
		AllowEncodedSlashes: form.AllowEncodedSlashes,
		HTTP: HTTPRequest{
			Method:  form.Request.Method,
			Host:    form.Request.Host,
			Path:    withQuery(form.Resource, decodePairs(decoder, form.Request.Query, http.Key("query"))),
			Headers: decodePairs(decoder, form.Request.Headers, http.Key("headers")),
			Body:    bodyText(form.Request.Body),
		},
	}
}

func decodeEnvironment(decoder *document.Decoder, node *document.Node, at *document.Path) (environment Environment) {
	if node == nil {
		return environment
	}
	decoder.Decode(node, at, &environment.Other)
	if instant := node.Member("time"); instant != nil && instant.Kind != document.Null {
		decoder.Decode(instant, at.Key("time"), &environment.Time)
		if environment.Time.Equal(time.Time{}) {
			decoder.Report.Errorf(at.Key("time"), "the zero time is not a time; leave the key out to mean now")
		}
	}
	environment.IPAddress, _ = environment.Other["ip_address"].(string)
	environment.UserAgent, _ = environment.Other["user_agent"].(string)
	return environment
}

// decodePairs reads a map from each name to a text or a list of texts.
func decodePairs(decoder *document.Decoder, node *document.Node, at *document.Path) (pairs []Header) {
	if node == nil {
		return nil
	}
	if node.Kind != document.Map {
		decoder.Report.Errorf(at, "expected a map from each name to a text or a list of texts")
	}
	for key, member := range node.Members() {
		texts := make([]string, 1)
		if member.Kind == document.List {
			decoder.Decode(member, at.Key(key.Text), &texts)
		} else {
			decoder.Decode(member, at.Key(key.Text), &texts[0])
		}
		for _, text := range texts {
			pairs = append(pairs, Header{key.Text, text})
		}
	}
	return pairs
}

// withQuery returns "" if there is nothing to add.
func withQuery(resource string, parameters []Header) string {
	if parameters == nil {
		return ""
	}
	query := url.Values{}
	for _, parameter := range parameters {
		query.Add(parameter.Name, parameter.Value)
	}
	resource, _, _ = strings.Cut(resource, "#")
	if strings.Contains(resource, "?") {
		return resource + "&" + query.Encode()
	}
	return resource + "?" + query.Encode()
}

// bodyText takes text as the body's own bytes, and any other value as its JSON.
func bodyText(node *document.Node) string {
	switch {
	case node == nil:
		return ""
	case node.Scalar():
		return node.Text
	}
	return string(node.AppendJSON(nil))
}
