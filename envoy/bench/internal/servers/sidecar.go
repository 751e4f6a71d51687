package servers

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/checkrequest"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
)

// prepareSidecar sets only what the workload needs, leaving every default.
func (s *setup) prepareSidecar(ctx context.Context, name string) (launch, error) {
	// Each sidecar gets files of its own: writing one again would reload another.
	keysFile, err := s.writeJSON(name+"-keys.json", json.RawMessage(s.keySet))
	if err != nil {
		return launch{}, err
	}
	ports, err := freePorts(ctx, 2)
	if err != nil {
		return launch{}, err
	}
	grpcPort, httpAddress := ports[0], loopback(ports[1])

	type object = map[string]any
	settings := checkrequest.SidecarSettings(keysFile)
	settings["listen"] = object{"grpc": loopback(grpcPort), "http": httpAddress}
	if name == PortcullisControl || name == PortcullisNoTrail {
		err = s.followControl(ctx, name, settings)
	} else {
		settings["model_file"], err = s.writeJSON(name+"-model.json", s.workload.Model())
	}
	if err != nil {
		return launch{}, err
	}
	sidecar := launch{program: s.binaries.Sidecar, port: grpcPort, ready: answersOK("http://" + httpAddress + "/readyz")}
	switch name {
	case PortcullisControl:
		sidecar.drain = s.stack.AwaitTrail
		sidecar.review = func(checks int64) (string, error) {
			return fmt.Sprintf("control has stored one row for each of %d checks", checks), s.stack.AwaitTrail(ctx, checks)
		}
	case PortcullisNoTrail:
		settings["audit"] = object{"deliver": false}
	case PortcullisLog:
		logFile := filepath.Join(s.directory, "decisions.jsonl")
		settings["audit"] = object{"file": logFile}
		sidecar.review = func(checks int64) (string, error) { return reviewLog(logFile, checks) }
	}
	settingsFile, err := s.writeJSON(name+".yaml", settings)
	sidecar.args = []string{"--config", settingsFile}
	return sidecar, err
}

// followControl points the settings at a control with the workload's model, which it starts if need be.
func (s *setup) followControl(ctx context.Context, name string, settings map[string]any) (err error) {
	if s.stack == nil {
		if s.stack, err = stack.Start(ctx, s.binaries); err != nil {
			return err
		}
		err = s.stack.Seed(ctx, s.workload, s.workload.Users)
	}
	maps.Copy(settings, s.stack.FollowSettings(filepath.Join(s.directory, name+"-state")))
	return err
}

// reviewLog shows whether the sidecar kept its pace by dropping records.
func reviewLog(path string, checks int64) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()

	lines, scanner := 0, bufio.NewScanner(file)
	for scanner.Scan() {
		lines++
	}
	if err := scanner.Err(); err != nil {
		return "", fmt.Errorf("reading the decision log: %w", err)
	}
	if lines == 0 {
		return "", errors.New("the decision log is empty")
	}
	return fmt.Sprintf("the log has %d lines for %d checks", lines, checks), nil
}
