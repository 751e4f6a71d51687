package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/control/internal/replay"
)

// replayFailures are the values of --fail-on.
var replayFailures = map[string]func(*replay.Report) (failed bool, complaint string){
	"gain":       func(r *replay.Report) (bool, string) { return r.Gained.Requests > 0, "the draft gives access" },
	"loss":       func(r *replay.Report) (bool, string) { return r.Lost.Requests > 0, "the draft takes access away" },
	"incomplete": func(r *replay.Report) (bool, string) { return !r.Complete(), "the replay is incomplete" },
}

type replayer struct {
	server               *remote
	query                *queryFlags
	role, policy, asJSON bool
	failOn               []string
}

func replayCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "replay FILE",
		Short: "List who would gain and lose access if a model file were applied, from recorded traffic",
		Example: `  portcullis replay model.yaml
  portcullis replay model.yaml --prune --since 7d --fail-on loss,incomplete
  echo '{"enforce": "office-hours"}' | portcullis replay --policy -`,
	}
	r := &replayer{server: addRemoteFlags(command)}
	flags := command.Flags()
	flags.Bool("prune", false, "replay without the stored entries that the file omits, as apply --prune would leave it")
	flags.Bool("restore", false, "replay with what was revoked, deleted or deactivated by hand brought back")
	flags.Int("users", 0, "how many users to list in each direction (default 1000)")
	r.query = newQueryFlags(command).adopt("prune", "restore", "users").subject().period().limit("how many records to read, newest first (default 1000000)")
	command.Flag("since").Usage += " (default 30 days before --until)"
	flags.BoolVar(&r.role, "role", false, "FILE is the JSON draft of one role")
	flags.BoolVar(&r.policy, "policy", false, "FILE is the JSON draft of one policy")
	flags.BoolVar(&r.asJSON, "json", false, "write the server's answer as JSON")
	flags.StringSliceVar(&r.failOn, "fail-on", nil, "exit with 1 on any of these: gain, loss, incomplete")
	command.Args = cobra.MatchAll(cobra.ExactArgs(1), r.checkFlags)
	command.RunE = func(command *cobra.Command, paths []string) error { return r.run(command, paths[0]) }
	return command
}

func (r *replayer) checkFlags(command *cobra.Command, _ []string) error {
	changed := command.Flags().Changed
	switch {
	case r.role && r.policy:
		return errors.New("give --role or --policy, not both")
	case (r.role || r.policy) && (changed("prune") || changed("restore")):
		return errors.New("--prune and --restore are for a model file")
	case changed("fail-on") && len(r.failOn) == 0, slices.ContainsFunc(r.failOn, func(name string) bool { return replayFailures[name] == nil }):
		return fmt.Errorf("--fail-on takes gain, loss and incomplete, not %q", r.failOn)
	}
	return nil
}

func (r *replayer) request(file []byte) client.Request {
	request := client.Request{Method: http.MethodPost, Path: "replay", Query: r.query.values(), Body: bytes.NewReader(file)}
	switch {
	case r.role:
		request.Path += "/role"
	case r.policy:
		request.Path += "/policy"
	default:
		request.ContentType = "application/yaml"
	}
	return request
}

func (r *replayer) run(command *cobra.Command, path string) error {
	name, file, err := readModelFile(command, path)
	if err != nil {
		return err
	}
	var answer json.RawMessage
	if err := r.server.call(command, r.request(file), &answer); err != nil {
		return reportFileProblems(command, name, err)
	}
	report := new(replay.Report)
	if err := json.Unmarshal(answer, report); err != nil {
		return fmt.Errorf("the server's answer cannot be read: %w", err)
	}
	printProblems(command, name, "warning: ", report.Draft.Warnings)
	if r.asJSON {
		var indented bytes.Buffer
		_ = json.Indent(&indented, answer, "", "  ") // It has been decoded once.
		err = printDocument(command.OutOrStdout(), indented.Bytes(), escapeForJSON)
	} else {
		err = printReplay(command.OutOrStdout(), report)
	}
	for _, name := range r.failOn {
		if failed, complaint := replayFailures[name](report); failed && err == nil {
			err = fmt.Errorf("%s (--fail-on %s)", complaint, name)
		}
	}
	return err
}
