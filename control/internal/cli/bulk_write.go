package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/bulk"
	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/store"
)

// shownWarnings keeps the summary on the screen. --json has the rest.
const shownWarnings = 20

// bulkWriter sends a bulk write and reports on it.
type bulkWriter struct {
	server                   *remote
	wait                     *waiting
	dryRun, progress, asJSON bool
}

type bulkAnswer struct {
	bulk.Result
	outcome
}

func newBulkWriter(command *cobra.Command, server *remote) *bulkWriter {
	w := &bulkWriter{server: server, wait: addWaitFlags(command)}
	command.Flags().BoolVar(&w.dryRun, "dry-run", false, "make every check, show what would change, and change nothing")
	command.Flags().BoolVar(&w.progress, "progress", false, "show progress on standard error (default on a terminal)")
	command.Flags().BoolVar(&w.asJSON, "json", false, "print the server's answer as JSON")
	return w
}

// run takes the name of the file, if there is one, and the noun for the entries that it changes.
func (w *bulkWriter) run(command *cobra.Command, file, noun string, request client.Request) error {
	w.wait.enabled = w.wait.enabled && !w.dryRun
	request.Method = http.MethodPost
	maps.Copy(request.Query, w.wait.query())
	if w.dryRun {
		request.Query.Set("dryRun", "true")
	}
	text, err := w.send(command, request)
	if err != nil {
		return reportFileProblems(command, file, err)
	}
	var answer bulkAnswer
	if err := json.Unmarshal(text, &answer); err != nil {
		return fmt.Errorf("the server's answer cannot be read, so a change may or may not have been made: %w", err)
	}
	out := command.OutOrStdout()
	if w.asJSON {
		if err := printDocument(out, text, escapeForJSON); err != nil {
			return err
		}
		command.SetOut(io.Discard) // Whether the wait succeeded is in the JSON.
		return w.wait.report(command, answer.outcome)
	}
	printColumns(out, answer.Result)
	if w.dryRun {
		printDiff(out, store.ApplyResult{Changes: answer.Changes, ChangeCount: answer.Created + answer.Updated})
	}
	shown := answer.Warnings[:min(len(answer.Warnings), shownWarnings)]
	printProblems(command, file, "warning: ", shown)
	if more := answer.WarningCount - len(shown); more > 0 {
		printLine(command.ErrOrStderr(), "and %s", count(more, "more warning"))
	}
	w.printSummary(out, noun, answer)
	return w.wait.report(command, answer.outcome)
}

// send returns the answer, which with progress is in the last line.
func (w *bulkWriter) send(command *cobra.Command, request client.Request) (answer []byte, _ error) {
	meter := progressMeter{out: command.ErrOrStderr(), inPlace: isTerminal(command.ErrOrStderr())}
	if !w.progress && (!meter.inPlace || command.Flags().Changed("progress")) {
		err := w.server.call(command, request, &answer)
		return answer, err
	}
	defer meter.clear()
	request.Query.Set("progress", "true")
	request.Accept = exportTypes["jsonl"]
	events, sink := io.Pipe()
	defer events.Close()
	go func() { sink.CloseWithError(w.server.call(command, request, sink)) }()
	for decoder := json.NewDecoder(events); ; {
		var event struct {
			Progress *progress
			Result   json.RawMessage
			Error    *struct {
				client.Refusal
				Status int `json:"status"`
			}
		}
		switch err := decoder.Decode(&event); {
		case errors.Is(err, io.EOF), err != nil && meter.begun:
			return nil, fmt.Errorf("the answer broke off, so a change may or may not have been made: %w", err)
		case err != nil:
			return nil, err
		case event.Error != nil:
			event.Error.Refusal.Status = event.Error.Status
			return nil, &event.Error.Refusal
		case event.Result != nil:
			return event.Result, nil
		case event.Progress != nil:
			meter.show(*event.Progress)
		}
	}
}

type progress struct {
	Stage       string
	Done, Total int
}

// progressMeter rewrites one line on a terminal, and elsewhere adds a line for each step.
type progressMeter struct {
	out            io.Writer
	inPlace, begun bool
}

func (m *progressMeter) show(p progress) {
	m.clear()
	m.begun = true
	line := inert(fmt.Sprintf("%s: %d of %d", p.Stage, p.Done, p.Total))
	if !m.inPlace {
		line += "\n"
	}
	_, _ = io.WriteString(m.out, line)
}

func (m *progressMeter) clear() {
	if m.inPlace && m.begun {
		_, _ = io.WriteString(m.out, "\r\x1b[K")
	}
}

func printColumns(out io.Writer, result bulk.Result) {
	if len(result.Columns) == 0 {
		return
	}
	described := make([]string, len(result.Columns))
	for i, column := range result.Columns {
		if described[i] = column.Header; column.Use != column.Header {
			described[i] += " -> " + column.Use
		}
	}
	printLine(out, "Columns, from row %d: %s", result.HeaderRow, strings.Join(described, ", "))
}

func (w *bulkWriter) printSummary(out io.Writer, noun string, answer bulkAnswer) {
	switch changes := answer.Created + answer.Updated; {
	case changes == 0:
		printLine(out, "No changes. The model is at revision %d.", answer.Revision)
	case w.dryRun:
		printLine(out, "Dry run: %s would be made.", count(changes, "change"))
	default:
		printLine(out, "Made %s in revision %d.", count(changes, "change"), answer.Revision)
	}
	printLine(out, "  %ss: %d created, %d updated, %d unchanged", noun, answer.Created, answer.Updated, answer.Unchanged)
	if answer.AssignmentsAdded+answer.AssignmentsChanged > 0 {
		printLine(out, "  assignments: %d added, %d changed", answer.AssignmentsAdded, answer.AssignmentsChanged)
	}
}
