package cli

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
)

func exportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "export",
		Short: "Print the server's model as a model file, or its users, roles or assignments as CSV",
		Args:  cobra.NoArgs,
	}
	server := addRemoteFlags(command)
	command.AddCommand(exportKindCommands(server)...)
	asJSON := command.Flags().Bool("json", false, "write JSON instead of YAML")
	command.RunE = func(command *cobra.Command, _ []string) error {
		format, escape := "yaml", escapeForYAML
		if *asJSON {
			format, escape = "json", escapeForJSON
		}
		// Nothing is printed until all has come, since part of a model looks like a model.
		var model []byte
		request := client.Request{Method: http.MethodGet, Path: "export", Query: url.Values{"format": {format}}, Accept: "application/" + format}
		if err := server.call(command, request, &model); err != nil {
			return err
		}
		return printDocument(command.OutOrStdout(), model, escape)
	}
	return command
}

// printDocument keeps a document's meaning, because the server puts every unusual character in double quotes.
func printDocument(out io.Writer, document []byte, escape func(rune) string) error {
	buffered := bufio.NewWriter(out)
	for line := range bytes.Lines(document) {
		_, _ = buffered.WriteString(escapeWith(escape, string(bytes.TrimSuffix(line, []byte("\n")))) + "\n") // Flush reports it.
	}
	return buffered.Flush()
}
