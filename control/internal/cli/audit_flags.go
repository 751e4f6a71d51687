package cli

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
)

// queryFlags are flags that become a query's parameters when they are given.
type queryFlags struct {
	command *cobra.Command
	// parameters is by flag.
	parameters map[string]string
}

func newQueryFlags(command *cobra.Command) *queryFlags {
	return &queryFlags{command, map[string]string{}}
}

func (q *queryFlags) text(flag, parameter, usage string) *queryFlags {
	q.command.Flags().String(flag, "", usage)
	q.parameters[flag] = parameter
	return q
}

func (q *queryFlags) limit(usage string) *queryFlags {
	q.command.Flags().Int("limit", 0, usage)
	q.parameters["limit"] = "limit"
	return q
}

func (q *queryFlags) paging() *queryFlags {
	return q.limit("the most to list, up to 1000 (default 100)").text("cursor", "cursor", "go on from an earlier listing")
}

func (q *queryFlags) period() *queryFlags {
	q.command.Flags().Var(new(momentFlag), "since", "from this time, or so long ago, such as 90m or 7d")
	q.command.Flags().Var(new(momentFlag), "until", "before this time, or so long ago")
	q.parameters["since"], q.parameters["until"] = "since", "until"
	return q
}

func (q *queryFlags) sidecar() *queryFlags {
	return q.text("sidecar", "sidecar", "only sidecars of this name")
}

func (q *queryFlags) scope() *queryFlags {
	return q.text("service", "service", "only this service's").text("tenant", "tenant", "only this tenant's")
}

func (q *queryFlags) records() *queryFlags {
	q.command.Flags().Bool("break-glass", false, "only those of users who held a break-glass role")
	q.parameters["break-glass"] = "breakGlass"
	return q.scope().text("user", "user", "only this user's").
		text("resource", "resource", "only this resource, as recorded").
		text("resource-prefix", "resourcePrefix", "only resources that start with this").
		text("shadow-differs", "shadowDiffers", "only those that this shadow policy would have decided the other way").
		text("action", "action", "only this action").
		text("decision", "decision", "only permit, deny, indeterminate, or refused, which is the last two").
		text("code", "code", "only this code, such as no_match").
		text("role", "role", "only what this role decided").
		text("policy", "policy", "only what this policy decided").
		text("request-id", "requestId", "only this request id").
		text("approval", "approvalId", "only the submissions to this second approval").
		text("origin", "origin", "only sidecar or evaluate")
}

func (q *queryFlags) values() url.Values {
	query := url.Values{}
	for name, parameter := range q.parameters {
		if flag := q.command.Flag(name); flag.Changed {
			query.Set(parameter, flag.Value.String())
		}
	}
	if query.Has("decision") {
		query.Set("decision", strings.ToUpper(query.Get("decision")))
	}
	return query
}

func (q *queryFlags) get(path string) func([]string) (client.Request, error) {
	return func([]string) (client.Request, error) {
		return client.Request{Method: http.MethodGet, Path: path, Query: q.values()}, nil
	}
}
