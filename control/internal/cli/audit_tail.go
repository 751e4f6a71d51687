package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/client"
)

const tailRetry = time.Second

// errTailEnough ends a tail that has shown what was asked for.
var errTailEnough = errors.New("enough")

// tailer follows server-sent events across connections.
type tailer struct {
	command *cobra.Command
	asJSON  bool
	// wanted is how many records to show, or zero for no end.
	wanted, shown uint
	// cursor moves on only once an event is whole.
	cursor, id, event string
	// connected is set by the first event, and interrupted between a failure and the next event.
	connected, interrupted bool
	outputErr              error
}

func auditTailCommand(server *remote) *cobra.Command {
	command := &cobra.Command{Use: "tail", Short: "Print decisions as they arrive, until interrupted", Args: cobra.NoArgs}
	query, t := newQueryFlags(command).records(), &tailer{command: command}
	command.Flags().BoolVar(&t.asJSON, "json", false, "write JSON Lines")
	command.Flags().UintVar(&t.wanted, "count", 0, "stop after this many")
	command.RunE = func(command *cobra.Command, _ []string) error {
		for {
			request := client.Request{Method: http.MethodGet, Path: "audit/tail", Query: query.values(), Accept: "text/event-stream"}
			request.Query.Set("cursor", t.cursor)
			err := server.call(command, request, &lineWriter{each: t.readLine})
			refusal, refused := errors.AsType[*client.Refusal](err)
			switch {
			case errors.Is(err, errTailEnough):
				return t.outputErr
			case refused && refusal.Status < http.StatusInternalServerError:
				return refusal
			case err != nil && !t.connected:
				return err
			case err != nil && !t.interrupted:
				t.interrupted = true
				printLine(command.ErrOrStderr(), "portcullis: %v; trying again", err)
			}
			time.Sleep(tailRetry)
		}
	}
	return command
}

// readLine relies on the server sending an event's data last, on one line.
func (t *tailer) readLine(line []byte) error {
	switch field, value, _ := strings.Cut(string(line), ": "); field {
	case "id":
		t.id = value
	case "event":
		t.event = value
	case "data":
		t.cursor, t.connected, t.interrupted = t.id, true, false
		return t.show([]byte(value))
	}
	return nil
}

func (t *tailer) show(data []byte) error {
	var event struct {
		audit.Record
		Count  int64
		Detail string
	}
	if err := json.Unmarshal(data, &event); err != nil {
		return err
	}
	switch t.event {
	case "problem":
		return &client.Refusal{Status: int(event.Status), Detail: event.Detail}
	case "skipped":
		printLine(t.command.ErrOrStderr(), "portcullis: the tail fell behind and skipped %s, which audit list has", count(int(event.Count), "record"))
	case "decision":
		line := escapeWith(escapeForJSON, string(data))
		if !t.asJSON {
			cells := cellsOfRecord(&event.Record)
			for i, cell := range cells {
				cells[i] = cmp.Or(inert(cell), "-")
			}
			line = strings.Join(cells, "  ")
		}
		_, t.outputErr = fmt.Fprintln(t.command.OutOrStdout(), line)
		if t.shown++; t.shown == t.wanted || t.outputErr != nil {
			return errTailEnough
		}
	}
	return nil
}
