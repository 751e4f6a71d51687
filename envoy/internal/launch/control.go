package launch

import (
	"context"
	"os/exec"
	"path/filepath"

	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

// ControlSettings is the environment of `portcullis serve`.
type ControlSettings struct {
	DatabaseURL string
	RedisURL    string // optional
	// An empty address stands for a free one.
	HTTPAddress, GRPCAddress string
	AdminToken, SidecarToken string
	// More holds further NAME=VALUE entries.
	More []string
}

// Control is a running `portcullis serve`. Its settings have the addresses in use, so they start
// it again in the same place.
type Control struct {
	*process.Process
	ControlSettings
}

// StartControl is RunControl, and returns once /readyz says over plain HTTP that it serves.
func StartControl(ctx context.Context, binary, dir string, settings ControlSettings) (*Control, error) {
	control, err := RunControl(binary, dir, settings)
	if err != nil {
		return nil, err
	}
	if err := AwaitReady(ctx, control.Process, control.HTTPAddress); err != nil {
		return nil, err
	}
	return control, nil
}

// RunControl runs `binary serve` in dir, where its logs go, and does not wait for it.
func RunControl(binary, dir string, settings ControlSettings) (*Control, error) {
	binary, err := filepath.Abs(binary)
	if err != nil {
		return nil, err
	}
	for _, address := range []*string{&settings.HTTPAddress, &settings.GRPCAddress} {
		if *address, err = orFree(*address); err != nil {
			return nil, err
		}
	}
	cmd := exec.Command(binary, "serve")
	cmd.Dir = dir
	cmd.Env = append(Environment(),
		"DATABASE_URL="+settings.DatabaseURL,
		"PORTCULLIS_LISTEN_HTTP="+settings.HTTPAddress,
		"PORTCULLIS_LISTEN_GRPC="+settings.GRPCAddress,
		"PORTCULLIS_ADMIN_TOKEN="+settings.AdminToken,
		"PORTCULLIS_SIDECAR_TOKEN="+settings.SidecarToken)
	if settings.RedisURL != "" {
		cmd.Env = append(cmd.Env, "REDIS_URL="+settings.RedisURL)
	}
	cmd.Env = append(cmd.Env, settings.More...)
	child, err := process.Start("control", cmd, filepath.Join(dir, "control"))
	if err != nil {
		return nil, err
	}
	return &Control{Process: child, ControlSettings: settings}, nil
}

// URL is where it serves plain HTTP, with no trailing slash.
func (c *Control) URL() string { return "http://" + c.HTTPAddress }
