package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

type applier struct {
	server                 *remote
	wait                   *waiting
	dryRun, prune, restore bool
}

func applyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "apply FILE",
		Short: "Make the server's model say what a model file says, in one transaction",
		Example: `  portcullis apply model.yaml --dry-run
  portcullis apply - --prune --wait < model.yaml`,
		Args: cobra.ExactArgs(1),
	}
	a := applier{server: addRemoteFlags(command), wait: addWaitFlags(command)}
	command.Flags().BoolVar(&a.dryRun, "dry-run", false, "show what would change, and change nothing")
	command.Flags().BoolVar(&a.prune, "prune", false, "delete what the file does not list, except what is built in")
	command.Flags().BoolVar(&a.restore, "restore", false, "bring back what was revoked, deleted or deactivated by hand")
	command.RunE = func(command *cobra.Command, paths []string) error { return a.run(command, paths[0]) }
	return command
}

func (a *applier) run(command *cobra.Command, path string) error {
	name, file, err := readModelFile(command, path)
	if err != nil {
		return err
	}
	a.wait.enabled = a.wait.enabled && !a.dryRun
	query := a.wait.query()
	for parameter, wanted := range map[string]bool{"dryRun": a.dryRun, "prune": a.prune, "restore": a.restore} {
		if wanted {
			query.Set(parameter, "true")
		}
	}
	var answer struct {
		store.ApplyResult
		outcome
	}
	request := client.Request{Method: http.MethodPost, Path: "apply", Query: query, Body: bytes.NewReader(file), ContentType: "application/yaml"}
	if err := a.server.call(command, request, &answer); err != nil {
		return reportFileProblems(command, name, err)
	}
	printProblems(command, name, "warning: ", answer.Warnings)
	printConflicts(command.ErrOrStderr(), name, answer.ConflictReport)
	if a.dryRun {
		printDiff(command.OutOrStdout(), answer.ApplyResult)
	}
	printDifferences(command.OutOrStdout(), "kept", answer.Kept, answer.KeptCount)
	a.printSummary(command.OutOrStdout(), answer.ApplyResult, answer.Revision)
	if answer.HeldBackCount > 0 {
		printDifferences(command.ErrOrStderr(), "HELD BACK", answer.HeldBack, answer.HeldBackCount)
		printLine(command.ErrOrStderr(), "portcullis: warning: %s held back, so the server differs from %s. Change the file, or overrule with --restore.",
			count(answer.HeldBackCount, "item"), name)
	}
	return a.wait.report(command, answer.outcome)
}

// reportFileProblems prints the mistakes that the server found in a file. It returns any other error as it is.
func reportFileProblems(command *cobra.Command, file string, err error) error {
	refusal, ok := errors.AsType[*client.Refusal](err)
	if !ok || len(refusal.Problems) == 0 || strings.HasPrefix(refusal.Problems[0].Path, "query.") {
		return err
	}
	printProblems(command, file, "", refusal.Problems)
	return errReported
}

// readModelFile leaves the encoding to the server, which reads it as validate does.
func readModelFile(command *cobra.Command, path string) (name string, content []byte, err error) {
	return readUpload(command, path, pdp.MaxFileSize)
}

// readUpload reads a file of at most limit bytes, or for the path - standard input.
func readUpload(command *cobra.Command, path string, limit int64) (name string, content []byte, err error) {
	name, source := "<stdin>", command.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return "", nil, err
		}
		defer file.Close()
		name, source = path, file
	}
	switch content, err = io.ReadAll(io.LimitReader(source, limit+1)); {
	case err != nil:
		return "", nil, err
	case int64(len(content)) > limit:
		return "", nil, fmt.Errorf("%s is larger than the limit of %d MiB", name, limit>>20)
	case len(content) == 0:
		return "", nil, fmt.Errorf("%s is empty", name)
	}
	return name, content, nil
}

func printProblems(command *cobra.Command, file, label string, problems []pdp.Problem) {
	for _, problem := range problems {
		problem.File, problem.Message = file, label+problem.Message
		printLine(command.ErrOrStderr(), "%s", problem)
	}
}

func printDifferences(out io.Writer, label string, listed []store.Difference, total int) {
	for _, difference := range listed {
		printLine(out, "%s: %s %s: %s (%s, %s)", label, difference.Kind, difference.Name, difference.Reason, difference.By, difference.At.UTC().Format(time.RFC3339))
	}
	if total > len(listed) {
		printLine(out, "%s: and %d more", label, total-len(listed))
	}
}

func (a *applier) printSummary(out io.Writer, result store.ApplyResult, revision int64) {
	switch {
	case result.ChangeCount == 0:
		printLine(out, "No changes. The model is at revision %d.", revision)
		return
	case a.dryRun:
		printLine(out, "Dry run: %s would be made.", count(result.ChangeCount, "change"))
	default:
		printLine(out, "Made %s in revision %d.", count(result.ChangeCount, "change"), revision)
	}
	printCounts(out, result.Counts)
}

func printCounts(out io.Writer, counts map[string]map[string]int) {
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		var actions []string
		for _, action := range slices.Sorted(maps.Keys(counts[kind])) {
			actions = append(actions, fmt.Sprintf("%s %d", action, counts[kind][action]))
		}
		printLine(out, "  %s: %s", kind, strings.Join(actions, ", "))
	}
}
