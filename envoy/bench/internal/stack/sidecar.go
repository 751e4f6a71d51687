package stack

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/checkrequest"
	"github.com/portcullis-authz/portcullis/envoy/bench/internal/load"
	usage "github.com/portcullis-authz/portcullis/envoy/bench/internal/process"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

// Sidecar is a portcullis-authz with a state folder, which lasts from one start to the next.
type Sidecar struct {
	// Generator is connected while the sidecar runs.
	*load.Generator

	binary, directory        string
	grpcAddress, httpAddress string
	checks                   []load.Check
	process                  *process.Process
}

// NewSidecar sets up a sidecar that trusts a JWKS document, and does not start
// it. The checks are its generator's list.
func (s *Stack) NewSidecar(keySet []byte, checks []load.Check) (_ *Sidecar, err error) {
	sidecar := &Sidecar{binary: s.binaries.Sidecar, checks: checks}
	if sidecar.directory, err = os.MkdirTemp(s.directory, "sidecar-"); err != nil {
		return nil, err
	}
	for _, address := range []*string{&sidecar.grpcAddress, &sidecar.httpAddress} {
		if *address, err = launch.FreeAddress(); err != nil {
			return nil, err
		}
	}
	settings := checkrequest.SidecarSettings("keys.json")
	settings["listen"] = map[string]any{"grpc": sidecar.grpcAddress, "http": sidecar.httpAddress}
	maps.Copy(settings, s.FollowSettings("state"))
	text, err := json.Marshal(settings)
	if err != nil {
		return nil, err
	}
	s.sidecars = append(s.sidecars, sidecar)
	return sidecar, errors.Join(
		os.WriteFile(filepath.Join(sidecar.directory, "keys.json"), keySet, 0o600),
		os.WriteFile(filepath.Join(sidecar.directory, "sidecar.yaml"), text, 0o600))
}

// Start returns the time from launching the process until /readyz answers 200.
func (s *Sidecar) Start(ctx context.Context) (ready time.Duration, err error) {
	start := time.Now()
	if s.process, err = launch.StartSidecar(ctx, s.binary, s.directory, s.httpAddress); err != nil {
		return 0, err
	}
	ready = time.Since(start)
	s.Generator, err = load.New(int(netip.MustParseAddrPort(s.grpcAddress).Port()), s.checks)
	return ready, err
}

// Stop lets the sidecar store its state and sign off.
func (s *Sidecar) Stop() error { return errors.Join(s.Close(), s.process.Stop()) }

func (s *Sidecar) kill() {
	if s.Generator != nil {
		_ = s.Close() // It fails only if it is closed already.
	}
	if s.process != nil {
		s.process.Kill()
	}
}

// PeakResidentBytes covers the time since the last start.
func (s *Sidecar) PeakResidentBytes() (int, error) { return usage.PeakResidentBytes(s.process.PID()) }

// Explain adds the end of the sidecar's log to an error, and leaves nil as it is.
func (s *Sidecar) Explain(err error) error {
	const tail = 2000
	if err == nil {
		return nil
	}
	output := s.process.Stderr()
	return fmt.Errorf("%w\nthe sidecar's log ends:\n%s", err, output[max(0, len(output)-tail):])
}
