package cli

import (
	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/pdp"
)

func validateCommand() *cobra.Command {
	var strict bool
	command := &cobra.Command{
		Use:   "validate FILE...",
		Short: "Report every mistake in model files, each with its line",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) (result error) {
			for _, path := range paths {
				if !validate(command, path, strict) {
					result = errReported
				}
			}
			return result
		},
	}
	command.Flags().BoolVar(&strict, "strict", false, "fail on warnings too")
	return command
}

func validate(command *cobra.Command, path string, strict bool) bool {
	snapshot, err := pdp.LoadFile(path)
	if err != nil {
		printError(command, err)
		return false
	}
	warnings := snapshot.Warnings()
	for _, warning := range warnings {
		warning.Message = "warning: " + warning.Message
		command.PrintErrln(warning)
	}
	switch {
	case len(warnings) == 0:
		command.Printf("%s: valid\n", path)
	case strict:
		command.PrintErrf("%s: %s, which --strict refuses\n", path, count(len(warnings), "warning"))
		return false
	default:
		command.Printf("%s: valid, with %s\n", path, count(len(warnings), "warning"))
	}
	return true
}
