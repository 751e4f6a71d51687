package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/sheet"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

func assignCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "assign ROLE [USER...]", Short: "Assign a role to many users, all or none",
		Example: `  portcullis assign auditor noor omar --expires 2027-06-30
  portcullis assign member --tenant acme --users-file staff.txt --dry-run`,
	}
	writer, flags := newBulkWriter(command, addRemoteFlags(command)), command.Flags()
	usersFile := flags.String("users-file", "", "a file with a username on each line, or - for standard input")
	flags.String("tenant", "", "the tenant in which the role counts (default all)")
	flags.String("starts", "", "when the assignments start, such as 2027-01-01 or 2027-01-01T09:00:00Z")
	flags.String("expires", "", "when they end; a date alone is that day's start")
	command.Args = func(_ *cobra.Command, args []string) error {
		if len(args) == 0 || len(args) == 1 && *usersFile == "" {
			return errors.New("give a role, and users or --users-file")
		}
		return nil
	}
	command.RunE = func(command *cobra.Command, args []string) error {
		users := args[1:]
		if flags.Changed("users-file") {
			listed, err := readNames(command, *usersFile)
			if err != nil {
				return err
			}
			users = append(users, listed...)
		}
		assignments := make([]map[string]string, len(users))
		for i, user := range users {
			assignments[i] = map[string]string{"user": user, "role": args[0]}
			for flag, key := range map[string]string{"tenant": "tenant", "starts": "startsAt", "expires": "expiresAt"} {
				// An empty flag is sent too, and refused: it is an unset shell variable, not the lack of a limit.
				if flags.Changed(flag) {
					assignments[i][key] = flags.Lookup(flag).Value.String()
				}
			}
		}
		body, err := json.Marshal(map[string]any{"assignments": assignments})
		if err != nil {
			return err
		}
		return writer.run(command, "", "user", client.Request{Path: "bulk/assignments", Query: url.Values{}, Body: bytes.NewReader(body)})
	}
	return command
}

func readNames(command *cobra.Command, path string) (names []string, _ error) {
	name, content, err := readUpload(command, path, sheet.MaxBytes)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for line := range strings.FieldsFuncSeq(string(text), func(r rune) bool { return r == '\r' || r == '\n' }) {
		if line = strings.TrimSpace(line); line != "" {
			names = append(names, line)
		}
		if len(names) > sheet.MaxRows {
			return nil, fmt.Errorf("%s has more than the limit of %d users", name, sheet.MaxRows)
		}
	}
	return names, nil
}
