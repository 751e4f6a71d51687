package cli

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/portcullis-authz/portcullis/control/internal/bulk"
	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/sheet"
)

const csvType = "text/csv"

func importCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "import", Short: "Add and update users, roles or assignments from a CSV file",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	server := addRemoteFlags(command)
	for _, kind := range bulk.Kinds {
		command.AddCommand(importKindCommand(server, kind))
	}
	return command
}

func importKindCommand(server *remote, kind bulk.Kind) *cobra.Command {
	command := &cobra.Command{
		Use: string(kind) + " FILE", Short: fmt.Sprintf("Add and update %s from a CSV file, all or none", kind),
		Example: fmt.Sprintf("  portcullis import %s %[1]s.csv --dry-run\n  portcullis import %[1]s - --wait < %[1]s.csv", kind),
		Args:    cobra.ExactArgs(1),
	}
	writer, flags := newBulkWriter(command, server), command.Flags()
	idColumn := flags.String("id-column", "", "the column with the username, or the role's name, in place of the usual ones")
	ignored := flags.StringSlice("ignore", nil, "columns to leave out")
	dateOrder := flags.String("date-order", "", "dmy or mdy: how to read a date such as 01/02/2027")
	emptyIsUnlimited := flags.Bool("empty-is-unlimited", false, "an empty active, tenant or expiresAt cell of something new means no limit")
	command.RunE = func(command *cobra.Command, paths []string) error {
		name, content, err := readUpload(command, paths[0], sheet.MaxBytes)
		if err != nil {
			return err
		}
		query := url.Values{}
		for flag, parameter := range map[string][2]string{
			"id-column": {"idColumn", *idColumn}, "ignore": {"ignore", strings.Join(*ignored, ",")},
			"date-order": {"dateOrder", *dateOrder}, "empty-is-unlimited": {"emptyIsUnlimited", fmt.Sprint(*emptyIsUnlimited)},
		} {
			if flags.Changed(flag) {
				query.Set(parameter[0], parameter[1])
			}
		}
		noun := "user"
		if kind == bulk.Roles {
			noun = "role"
		}
		return writer.run(command, name, noun, client.Request{Path: "import/" + string(kind), Query: query, Body: bytes.NewReader(content), ContentType: csvType})
	}
	return command
}

func exportKindCommands(server *remote) (commands []*cobra.Command) {
	for _, kind := range bulk.Kinds {
		commands = append(commands, &cobra.Command{
			Use: string(kind), Short: fmt.Sprintf("Print all %s as CSV", kind), Args: cobra.NoArgs,
			Example: fmt.Sprintf("  portcullis export %s > %[1]s.csv", kind),
			RunE: func(command *cobra.Command, _ []string) error {
				// Nothing is printed until all has come, since part of a file looks like a file.
				var file []byte
				if err := server.call(command, client.Request{Method: http.MethodGet, Path: "export/" + string(kind), Accept: csvType}, &file); err != nil {
					return err
				}
				if isTerminal(command.OutOrStdout()) {
					return printDocument(command.OutOrStdout(), bytes.ReplaceAll(bytes.TrimPrefix(file, []byte("\ufeff")), []byte("\r\n"), []byte("\n")), escapeForJSON)
				}
				_, err := command.OutOrStdout().Write(file)
				return err
			},
		})
	}
	return commands
}

func isTerminal(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
