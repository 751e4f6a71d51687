package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

// codeBadRequest answers a line that is no request, to keep answers in step with lines.
const codeBadRequest pdp.Code = "bad_request"

type checker struct {
	snapshot      *pdp.Snapshot
	explain, text bool
	output        *bufio.Writer
}

func checkCommand() *cobra.Command {
	var modelFile string
	var c checker
	command := &cobra.Command{
		Use:   "check --model FILE",
		Short: "Decide requests from standard input, one JSON object a line",
		Example: `  echo '{"userId": "alice", "resource": "/api/projects/7", "action": "GET"}' |
    portcullis check --model model.yaml --explain --text`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) (err error) {
			if c.snapshot, err = loadSnapshot(modelFile); err != nil {
				return err
			}
			c.output = bufio.NewWriter(command.OutOrStdout())
			return c.run(command)
		},
	}
	command.Flags().StringVar(&modelFile, "model", "", "the model file")
	command.Flags().BoolVar(&c.explain, "explain", false, "add the roles, permissions, rules and comparisons behind each decision")
	command.Flags().BoolVar(&c.text, "text", false, "write for people instead of JSON")
	_ = command.MarkFlagRequired("model") // The flag exists.
	return command
}

func (c *checker) run(command *cobra.Command) (result error) {
	input := bufio.NewReaderSize(textfile.NewReader(command.InOrStdin()), 64<<10)
	for number := 1; ; number++ {
		// A program that waits for each answer gets it before we wait for more.
		if waiting, _ := input.Peek(input.Buffered()); bytes.IndexByte(waiting, '\n') < 0 {
			if err := c.output.Flush(); err != nil {
				return err
			}
		}
		line, err := readLine(input)
		switch {
		case errors.Is(err, io.EOF):
			return result
		case err != nil && !errors.Is(err, errLongLine):
			return errors.Join(err, c.output.Flush())
		case err == nil && len(line) == 0:
			continue
		case err == nil:
			err = c.answer(line)
		}
		if err != nil {
			reason := fmt.Sprintf("line %d: %s", number, messages(err))
			command.PrintErrln("portcullis: " + reason)
			c.write(pdp.Explanation{Decision: pdp.Decision{Verdict: pdp.Deny, Code: codeBadRequest, Reason: reason}})
			result = errReported
		}
	}
}

func (c *checker) answer(line []byte) error {
	var request pdp.AccessRequest
	if err := request.UnmarshalJSON(line); err != nil {
		return err
	}
	if c.explain {
		c.write(c.snapshot.Explain(&request))
	} else {
		c.write(pdp.Explanation{Decision: c.snapshot.Decide(&request)})
	}
	return nil
}

// write leaves its errors to the next Flush.
func (c *checker) write(answer pdp.Explanation) {
	if c.text {
		_, _ = c.output.WriteString(answer.String())
		return
	}
	encoder := json.NewEncoder(c.output)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(struct {
		pdp.Decision
		Explanation []pdp.Step `json:"explanation,omitzero"`
	}{answer.Decision, answer.Steps})
}

// messages puts a request's problems on one line, without their own line numbers.
func messages(err error) string {
	invalid, ok := errors.AsType[*pdp.InvalidError](err)
	if !ok {
		return err.Error()
	}
	texts := make([]string, len(invalid.Problems))
	for i, problem := range invalid.Problems {
		problem.Line = 0
		texts[i] = problem.String()
	}
	return strings.Join(texts, "; ")
}
