package cli

import (
	"fmt"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
)

func accessCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "access",
		Short: "Find unused privileges, and ask who can do what",
		Example: `  portcullis access users
  portcullis access role auditor --draft shrink | portcullis replay --role -
  portcullis access role auditor --apply shrink --wait
  portcullis access who-can DELETE /api/invoices/12 --service billing`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	server := addRemoteFlags(command)
	users := &cobra.Command{Use: "users", Short: "Rank users by the risk of what they are granted and do not use", Args: cobra.NoArgs}
	answerWith(users, server, askAccess(users, "users", "days", "tenant", "provisional", "refresh", "limit", "cursor"), printUserRanking)
	roles := &cobra.Command{Use: "roles", Short: "Rank roles by the risk of what they grant and nobody uses", Args: cobra.NoArgs}
	answerWith(roles, server, askAccess(roles, "roles", "days", "tenant", "provisional", "refresh", "limit", "cursor"), printRoleRanking)

	user := &cobra.Command{Use: "user NAME", Short: "Compare what a user is granted with what they used"}
	adviseWith(user, server, askAccess(user, "users", "days", "tenant", "provisional"), printUserPrivileges)
	role := &cobra.Command{Use: "role NAME", Short: "Compare what a role grants with what its holders used"}
	adviseWith(role, server, askAccess(role, "roles", "days", "tenant", "provisional"), printRolePrivileges)

	whatCan := &cobra.Command{Use: "what-can USER", Short: "List a user's effective permissions, denies and policies", Args: cobra.ExactArgs(1)}
	answerWith(whatCan, server, askAccess(whatCan, "what-can", "tenant", "groups"), printEffectiveAccess)
	command.AddCommand(users, roles, user, role, whoCanCommand(server), whatCan)
	return command
}

func whoCanCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "who-can ACTION RESOURCE", Short: "List who can take an action on a resource", Args: cobra.ExactArgs(2)}
	ask := askAccess(command, "who-can", "service", "tenant", "refused", "limit", "cursor")
	command.Flag("tenant").Usage = "the tenant that the request names"
	answerWith(command, server, func(args []string) (client.Request, error) {
		request, err := ask(nil)
		request.Query.Set("action", args[0])
		request.Query.Set("resource", args[1])
		return request, err
	}, printWhoCan)
	return command
}

// accessFlags are named as their query parameters are.
var accessFlags = map[string]struct {
	zero  any
	usage string
}{
	"days":        {0, "the window, in whole days before today (default 30)"},
	"tenant":      {"", "leave out other tenants"},
	"provisional": {false, "call unused what has not been used so far, however briefly it was observed"},
	"refresh":     {false, "rank again, even if the server has a recent ranking"},
	"service":     {"", "the service that the request is for"},
	"refused":     {false, "also list the users whom a deny keeps out"},
	"groups":      {"", "the user's groups, with commas between them, in place of those seen in traffic"},
	"limit":       {0, "how many to list (default 100)"},
	"cursor":      {"", "where the page before ended"},
}

// askAccess gives a command flags, and returns how to make its request. An argument is a name beneath the route.
func askAccess(command *cobra.Command, route string, flags ...string) func([]string) (client.Request, error) {
	for _, name := range flags {
		switch flag := accessFlags[name]; zero := flag.zero.(type) {
		case int:
			command.Flags().Int(name, zero, flag.usage)
		case bool:
			command.Flags().Bool(name, zero, flag.usage)
		case string:
			command.Flags().String(name, zero, flag.usage)
		}
	}
	return func(args []string) (client.Request, error) {
		request := client.Request{Method: http.MethodGet, Path: "access/" + route, Query: url.Values{}}
		for _, name := range args {
			request.Path += "/" + client.Segment(name)
		}
		for _, name := range flags {
			flag := command.Flag(name)
			if !flag.Changed {
				continue
			}
			// An unset shell variable must not widen what --apply acts on.
			if flag.Value.String() == "" && name != "cursor" {
				return request, fmt.Errorf("--%s is empty; give a value or leave it out", name)
			}
			request.Query.Set(name, flag.Value.String())
		}
		return request, nil
	}
}
