package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/pdp"
)

type validator struct{ strict, strictConflicts bool }

func validateCommand() *cobra.Command {
	var v validator
	command := &cobra.Command{
		Use:   "validate FILE...",
		Short: "Report every mistake and conflict in model files, each with its line",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) (result error) {
			for _, path := range paths {
				if !v.validate(command, path) {
					result = errReported
				}
			}
			return result
		},
	}
	command.Flags().BoolVar(&v.strict, "strict", false, "fail on warnings too, other than conflicts")
	command.Flags().BoolVar(&v.strictConflicts, "strict-conflicts", false, "fail on conflicts, and if their analysis is cut short")
	return command
}

func (v validator) validate(command *cobra.Command, path string) bool {
	model, err := readOffline(path)
	if err != nil {
		printError(command, err)
		return false
	}
	warnings, report := slices.Concat(model.borrowed, model.snapshot.Warnings()), model.snapshot.Conflicts(pdp.ConflictOptions{File: model.text, FileName: path})
	for _, warning := range warnings {
		warning.Message = "warning: " + warning.Message
		command.PrintErrln(warning)
	}
	printConflicts(command.ErrOrStderr(), path, report)
	var found []string
	if len(warnings) > 0 {
		found = append(found, count(len(warnings), "warning"))
	}
	conflicts := count(len(report.Conflicts), "conflict")
	if report.Incomplete != "" {
		conflicts += " in an incomplete analysis"
	}
	hasConflicts := len(report.Conflicts) > 0 || report.Incomplete != ""
	if hasConflicts {
		found = append(found, conflicts)
	}
	switch {
	case found == nil:
		command.Printf("%s: valid\n", path)
	case v.strict && len(warnings) > 0:
		command.PrintErrf("%s: %s, which --strict refuses\n", path, found[0])
		return false
	case v.strictConflicts && hasConflicts:
		command.PrintErrf("%s: %s, which --strict-conflicts refuses\n", path, conflicts)
		return false
	default:
		command.Printf("%s: valid, with %s\n", path, strings.Join(found, " and "))
	}
	return true
}
