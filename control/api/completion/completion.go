// Package completion gives both programs the same shell completion.
package completion

import (
	"errors"
	"maps"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// settingChoices are for the settings that control and the sidecar share.
var settingChoices = map[string][]string{
	"--log-level":        {"debug", "info", "warn", "error"},
	"--log-format":       {"text", "json"},
	"--tracing-protocol": {"grpc", "http"},
}

// Add gives root, which must have its commands, flags and output by now, a completion command.
// The args are those that it will be run with.
//
// The choices are the values of flags. A key is "--flag", or "command subcommand --flag" for that
// command alone. Paths are offered for --config, --model, flags that end in -file or -dir, and
// arguments that a command's usage calls FILE or OPENAPI; nothing is offered for the rest.
func Add(root *cobra.Command, args []string, choices map[string][]string) {
	// Cobra keeps every flag that has a completion for good, so they get one only when a shell asks.
	if len(args) > 0 && strings.HasPrefix(args[0], cobra.ShellCompRequestCmd) {
		all := maps.Clone(settingChoices)
		maps.Copy(all, choices)
		root.CompletionOptions.SetDefaultShellCompDirective(cobra.ShellCompDirectiveNoFileComp)
		describe(root, "", all)
	}

	// Unless it is being called, cobra leaves the command out of a program that has no other.
	root.InitDefaultCompletionCmd("completion")
	command, _, _ := root.Find([]string{"completion"})
	// Cobra would print its help and succeed, and a shell would then run that text.
	command.Args = func(*cobra.Command, []string) error {
		return errors.New("completion takes one of bash, zsh, fish and powershell")
	}
	command.Run = func(*cobra.Command, []string) {}
}

func describe(command *cobra.Command, path string, choices map[string][]string) {
	command.ValidArgsFunction = completeArguments
	command.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		values, own := choices[path+"--"+flag.Name]
		if !own {
			values = choices["--"+flag.Name]
		}
		// It fails only for a flag that has its own completion, which then stands.
		_ = command.RegisterFlagCompletionFunc(flag.Name, completeFlag(flag, values))
	})
	for _, child := range command.Commands() {
		describe(child, path+child.Name()+" ", choices)
	}
}

func completeArguments(command *cobra.Command, given []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	_, arguments, _ := strings.Cut(command.Use, " ")
	if arguments == "FILE..." || len(given) == 0 && (arguments == "FILE" || arguments == "OPENAPI") {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return nil, cobra.ShellCompDirectiveNoFileComp
}

func completeFlag(flag *pflag.Flag, values []string) cobra.CompletionFunc {
	switch {
	case flag.Name == "config", flag.Name == "model", strings.HasSuffix(flag.Name, "-file"):
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault)
	case strings.HasSuffix(flag.Name, "-dir"):
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	case flag.Value.Type() == "bool":
		values = []string{"true", "false"}
	case flag.Value.Type() == "stringSlice":
		return completeList(values)
	}
	return cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)
}

// completeList completes what follows the last comma.
func completeList(values []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) (lists []cobra.Completion, _ cobra.ShellCompDirective) {
		earlier := typed[:strings.LastIndexByte(typed, ',')+1]
		for _, value := range values {
			if !strings.Contains(","+earlier, ","+value+",") {
				lists = append(lists, earlier+value)
			}
		}
		return lists, cobra.ShellCompDirectiveNoFileComp
	}
}
