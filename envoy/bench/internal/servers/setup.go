package servers

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/load"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// setup is what the contenders are started from.
type setup struct {
	workload *workload.Workload
	// messages are the workload's requests as marshalled CheckRequests.
	messages  [][]byte
	keySet    []byte
	binaries  stack.Binaries
	directory string
	// stack is nil until a contender needs control.
	stack *stack.Stack
}

func (s *setup) close() {
	if s.stack != nil {
		s.stack.Stop()
	}
}

// launch says how to run one contender.
type launch struct {
	program    string
	args       []string
	port       int
	ready      func(context.Context) bool
	permitsAll bool
	// drain, if set, waits until the work that so many checks cause is done, here and elsewhere.
	drain func(ctx context.Context, checks int64) error
	// review, if set, reads the stopped server's records of so many checks.
	review func(checks int64) (note string, err error)
}

func (s *setup) prepare(ctx context.Context, name string) (launch, error) {
	switch name {
	case Floor:
		floor, err := s.build(ctx, "floor")
		floor.permitsAll = true
		return floor, err
	case OPA:
		return s.prepareOPA(ctx)
	default:
		return s.prepareSidecar(ctx, name)
	}
}

// build compiles one of this module's servers and gives it a port.
func (s *setup) build(ctx context.Context, command string) (launch, error) {
	program := filepath.Join(s.directory, command)
	compile := exec.CommandContext(ctx, "go", "build", "-buildvcs=false", "-o", program, "./cmd/"+command)
	if output, err := compile.CombinedOutput(); err != nil {
		return launch{}, fmt.Errorf("building cmd/%s, which works only from envoy/bench: %w\n%s", command, err, output)
	}
	ports, err := freePorts(ctx, 1)
	if err != nil {
		return launch{}, err
	}
	address := loopback(ports[0])
	return launch{program: program, args: []string{"-listen", address}, port: ports[0], ready: accepts(address)}, nil
}

func (s *setup) checks(permitsAll bool) []load.Check {
	checks := make([]load.Check, len(s.messages))
	for i, message := range s.messages {
		request := &s.workload.Requests[i]
		checks[i] = load.Check{Message: message, Permit: permitsAll || request.Permitted(), Label: request}
	}
	return checks
}

// writeJSON returns the path of the file it wrote.
func (s *setup) writeJSON(name string, value any) (string, error) {
	text, err := json.Marshal(value)
	if err != nil {
		return "", err
	}
	path := filepath.Join(s.directory, name)
	return path, os.WriteFile(path, text, 0o600)
}
