package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/portcullis-authz/portcullis/control/internal/client"
)

var exportTypes = map[string]string{"jsonl": "application/jsonl", "csv": "text/csv"}

func auditExportCommand(server *remote) *cobra.Command {
	command := &cobra.Command{
		Use: "export", Short: "Print decisions as JSON Lines or CSV, newest first",
		Example: "  portcullis audit export --since 7d --format csv > decisions.csv",
	}
	query := newQueryFlags(command).records().period().limit("the most to export (default all)")
	format := command.Flags().String("format", "jsonl", "jsonl or csv")
	command.Args = cobra.MatchAll(cobra.NoArgs, func(*cobra.Command, []string) error {
		if exportTypes[*format] == "" {
			return fmt.Errorf("--format takes jsonl or csv, not %q", *format)
		}
		return nil
	})
	command.RunE = func(command *cobra.Command, _ []string) error {
		request := client.Request{Method: http.MethodGet, Path: "audit/export", Query: query.values(), Accept: exportTypes[*format]}
		request.Query.Set("format", *format)
		out := bufio.NewWriter(command.OutOrStdout())
		var answer io.Writer = out
		if file, ok := command.OutOrStdout().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
			answer = &lineWriter{each: func(line []byte) error {
				_, err := fmt.Fprintln(out, escapeWith(escapeForJSON, string(bytes.TrimSuffix(line, []byte("\r")))))
				return err
			}}
		}
		return errors.Join(server.call(command, request, answer), out.Flush())
	}
	return command
}

// lineWriter hands on whole lines, without their newline.
type lineWriter struct {
	each    func([]byte) error
	partial []byte
}

func (w *lineWriter) Write(data []byte) (int, error) {
	for piece := range bytes.Lines(data) {
		line, whole := bytes.CutSuffix(append(w.partial, piece...), []byte("\n"))
		if len(line) > maxLine {
			return 0, errLongLine
		}
		if w.partial = line; whole {
			if err := w.each(line); err != nil {
				return 0, err
			}
			w.partial = line[:0]
		}
	}
	return len(data), nil
}
