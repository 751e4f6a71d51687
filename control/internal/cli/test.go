package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/pdp"
)

func testCommand() *cobra.Command {
	var modelFile string
	var verbose bool
	command := &cobra.Command{
		Use:   "test FILE...",
		Short: "Run files of requests and expected decisions against a model",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, paths []string) (result error) {
			for _, path := range paths {
				failed, err := runTests(command, path, modelFile, verbose)
				if err != nil {
					printError(command, err)
				}
				if err != nil || failed > 0 {
					result = errReported
				}
			}
			return result
		},
	}
	command.Flags().StringVar(&modelFile, "model", "", "the model file, in place of the one that a test file names")
	command.Flags().BoolVarP(&verbose, "verbose", "v", false, "list the tests that pass too")
	return command
}

func runTests(command *cobra.Command, path, modelFile string, verbose bool) (failed int, err error) {
	file, err := pdp.LoadTestFile(path)
	if err != nil {
		return 0, err
	}
	if modelFile = cmp.Or(modelFile, file.ModelFile); modelFile == "" {
		return 0, fmt.Errorf("%s names no model; add a model key or pass --model", path)
	}
	snapshot, err := loadSnapshot(modelFile)
	if err != nil {
		return 0, err
	}
	for _, test := range file.Tests {
		explanation := snapshot.Explain(&test.Request)
		if !test.Passes(explanation.Decision) {
			failed++
			command.Printf("%s:%d: FAIL %q\n    expected %s\n    got %s\n", path, test.Line, test.Name,
				expectation(&test), strings.ReplaceAll(strings.TrimSpace(explanation.String()), "\n", "\n    "))
		} else if verbose {
			command.Printf("%s:%d: ok %q\n", path, test.Line, test.Name)
		}
	}
	command.Printf("%s: %d passed, %d failed\n", path, len(file.Tests)-failed, failed)
	return failed, nil
}

func expectation(test *pdp.Test) string {
	text := string(test.Verdict)
	if test.Code != "" {
		text += " [" + string(test.Code) + "]"
	}
	if test.Reason != "" {
		text += fmt.Sprintf(" %q", test.Reason)
	}
	return text
}
