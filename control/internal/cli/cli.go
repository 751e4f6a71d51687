// Package cli implements the portcullis command.
package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/api/completion"
	"github.com/portcullis-authz/portcullis/control/api/release"
	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/pdp"
)

// The exit statuses beside zero.
const (
	exitFailure = 1
	exitUsage   = 2
)

// errReported ends a command that has already said what went wrong.
var errReported = errors.New("reported")

// Run executes a command line and returns its exit status.
func Run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	started := false
	root := &cobra.Command{
		Use:           "portcullis",
		Short:         "Run and administer the Portcullis control server, and check models",
		Version:       release.Version(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) error {
			err := command.ValidateRequiredFlags()
			started = err == nil
			return err
		},
	}
	root.AddCommand(checkCommand(), validateCommand(), testCommand(), discoverCommand(), serveCommand(), passwordCommand(), applyCommand(), exportCommand(), sidecarsCommand(), keysCommand())
	root.AddCommand(auditCommand(), replayCommand(), accessCommand(), alertsCommand(), anomaliesCommand())
	root.AddCommand(importCommand(), assignCommand(), policyCommand(), conflictsCommand(), suggestCommand())
	root.AddCommand(requestsCommand(), breakGlassCommand(), relationshipsCommand(), approvalsCommand())
	root.SetArgs(append([]string{}, args...)) // With nil, cobra would read os.Args.
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	completion.Add(root, args, flagChoices)

	command, err := root.ExecuteC()
	switch {
	case err == nil:
		return 0
	case !started:
		root.PrintErrf("portcullis: %v\nRun '%s --help' for usage.\n", err, command.CommandPath())
		return exitUsage
	case !errors.Is(err, errReported):
		printError(root, err)
	}
	return exitFailure
}

// printError leaves FILE:LINE at the start of a line, where editors look for it.
func printError(command *cobra.Command, err error) {
	if _, located := errors.AsType[*pdp.InvalidError](err); !located {
		command.PrintErr("portcullis: ")
	}
	message := err.Error()
	if _, remote := errors.AsType[*client.Refusal](err); remote {
		message = inert(message) // The server's text may not even start a line.
	}
	for line := range strings.SplitSeq(message, "\n") {
		printLine(command.ErrOrStderr(), "%s", line)
	}
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
