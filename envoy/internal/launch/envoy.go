// Package launch finds, builds and starts the real programs that the demo and the end-to-end tests
// put together, and waits until they serve.
package launch

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

// FindEnvoy returns the Envoy named by ENVOY_BIN, or else the checkout's own in .tools/bin, or else
// the one on PATH. The checkout's own is only there when the one on PATH would not do.
func FindEnvoy() (string, error) {
	if named := os.Getenv("ENVOY_BIN"); named != "" {
		path, err := exec.LookPath(named)
		if err != nil {
			return "", fmt.Errorf("ENVOY_BIN: %w", err)
		}
		return filepath.Abs(path)
	}
	if root, err := ModuleRoot(); err == nil {
		if path, err := exec.LookPath(filepath.Join(root, ".tools", "bin", "envoy")); err == nil {
			return path, nil
		}
	}
	if path, err := exec.LookPath("envoy"); err == nil {
		return path, nil
	}
	return "", errors.New("no Envoy in ENVOY_BIN, in .tools/bin or on PATH: run `make test` or `make demo`, which install it")
}

// Envoy is a running Envoy.
type Envoy struct {
	*process.Process
	// AdminURL has no trailing slash.
	AdminURL string
}

// StartEnvoy runs binary on dir/envoy.yaml, which must have an admin listener, and returns once it
// serves. Its logs go to dir.
func StartEnvoy(ctx context.Context, binary, dir string) (*Envoy, error) {
	addressFile := filepath.Join(dir, "envoy-admin-address")
	cmd := exec.Command(binary, //nolint:gosec // The caller chooses which Envoy runs.
		"--config-path", "envoy.yaml",
		"--admin-address-path", addressFile,
		"--disable-hot-restart", // or a second Envoy on the machine would fail to start
		"--concurrency", "1",
		"--log-level", "warn",
		"--file-flush-interval-msec", "50")
	cmd.Dir = dir
	child, err := process.Start("Envoy", cmd, filepath.Join(dir, "envoy"))
	if err != nil {
		return nil, err
	}
	envoy := &Envoy{Process: child}
	err = awaitOrStop(ctx, child, func(ctx context.Context) error {
		address, err := os.ReadFile(addressFile)
		if err != nil {
			return err
		}
		envoy.AdminURL = "http://" + strings.TrimSpace(string(address))
		_, err = Get(ctx, envoy.AdminURL+"/ready")
		return err
	})
	if err != nil {
		return nil, err
	}
	return envoy, nil
}

// Listeners maps each listener's name to the address it is bound to, so that a configuration can
// leave the choice of ports to the kernel.
func (e *Envoy) Listeners(ctx context.Context) (map[string]string, error) {
	body, err := Get(ctx, e.AdminURL+"/listeners?format=json")
	if err != nil {
		return nil, err
	}
	var listing struct {
		Statuses []struct {
			Name  string `json:"name"`
			Local struct {
				Socket struct {
					Address string `json:"address"`
					Port    int    `json:"port_value"`
				} `json:"socket_address"`
			} `json:"local_address"`
		} `json:"listener_statuses"`
	}
	if err := json.Unmarshal([]byte(body), &listing); err != nil {
		return nil, fmt.Errorf("read Envoy's listeners: %w", err)
	}
	addresses := map[string]string{}
	for _, status := range listing.Statuses {
		addresses[status.Name] = net.JoinHostPort(status.Local.Socket.Address, strconv.Itoa(status.Local.Socket.Port))
	}
	return addresses, nil
}
