package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

const maxPasswordInput = 16 << 10

type passwordChange struct {
	Password        string `json:"password"`
	CurrentPassword string `json:"currentPassword,omitempty"`
}

func passwordCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "password USER",
		Short: "Set a user's password",
		Long: "Set a user's password, and end their sessions.\n\n" +
			"On a terminal it prompts. Otherwise standard input holds the password on one line,\n" +
			"after a line with the current one if USER owns the token.",
		Args: cobra.ExactArgs(1),
	}
	server := addRemoteFlags(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		user := args[0]
		if user == "" {
			return errors.New("USER is empty")
		}
		// Asking first also spares someone with a bad token the typing.
		var caller struct{ Username, Via string }
		if err := server.call(command, client.Request{Method: http.MethodGet, Path: "auth/me"}, &caller); err != nil {
			return err
		}
		change, err := readPasswordChange(command, caller.Via == "token" && caller.Username == user)
		if err != nil {
			return err
		}
		body, err := json.Marshal(change) //nolint:gosec // Sending the password is the point.
		if err != nil {
			return err
		}
		request := client.Request{Method: http.MethodPut, Path: "users/" + client.Segment(user) + "/password", Body: bytes.NewReader(body)}
		if err := server.call(command, request, nil); err != nil {
			return err
		}
		printLine(command.OutOrStdout(), "set the password of %s", user)
		return nil
	}
	return command
}

func readPasswordChange(command *cobra.Command, own bool) (passwordChange, error) {
	if file, ok := command.InOrStdin().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return promptPasswordChange(command, int(file.Fd()), own)
	}
	data, err := io.ReadAll(io.LimitReader(command.InOrStdin(), maxPasswordInput))
	if err == nil {
		data, err = textfile.Decode(data)
	}
	if err != nil {
		return passwordChange{}, fmt.Errorf("standard input: %w", err)
	}
	lines := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\r' || r == '\n' })
	switch {
	case own && len(lines) == 2:
		return passwordChange{CurrentPassword: lines[0], Password: lines[1]}, nil
	case own:
		return passwordChange{}, errors.New("to change your own password, standard input must hold two lines: the current password, then the new one")
	case len(lines) != 1:
		return passwordChange{}, fmt.Errorf("standard input must hold the password on one line, but has %s", count(len(lines), "line"))
	}
	return passwordChange{Password: lines[0]}, nil
}

func promptPasswordChange(command *cobra.Command, terminal int, own bool) (change passwordChange, err error) {
	if own {
		if change.CurrentPassword, err = promptHidden(command, terminal, "Current password: "); err != nil {
			return change, err
		}
	}
	if change.Password, err = promptHidden(command, terminal, "New password: "); err != nil {
		return change, err
	}
	again, err := promptHidden(command, terminal, "New password again: ")
	if err == nil && again != change.Password {
		err = errors.New("the two passwords differ")
	}
	return change, err
}

// promptHidden catches Ctrl-C, which would otherwise leave the terminal without echo.
func promptHidden(command *cobra.Command, terminal int, prompt string) (string, error) {
	state, err := term.GetState(terminal)
	if err != nil {
		return "", err
	}
	ctx, stop := signal.NotifyContext(command.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	command.PrintErr(prompt)
	defer command.PrintErrln()
	var typed []byte
	done := make(chan error, 1)
	go func() {
		var err error
		typed, err = term.ReadPassword(terminal)
		done <- err
	}()
	select {
	case err := <-done:
		return string(typed), err
	case <-ctx.Done():
		return "", errors.Join(context.Cause(ctx), term.Restore(terminal, state))
	}
}
