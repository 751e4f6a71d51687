package stack

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/workload"
)

// usersPerFile keeps a file well under the number of values that a model may have.
const usersPerFile = 100_000

// Apply runs `portcullis apply` on a file with this name and text, and returns how long the command ran.
func (s *Stack) Apply(ctx context.Context, name string, text []byte) (time.Duration, error) {
	return s.runOnFile(ctx, name, text, "apply")
}

// Import is Apply for `portcullis import`, with progress on.
func (s *Stack) Import(ctx context.Context, kind string, text []byte) (time.Duration, error) {
	return s.runOnFile(ctx, kind+".csv", text, "import", kind, "--progress")
}

func (s *Stack) runOnFile(ctx context.Context, name string, text []byte, command ...string) (time.Duration, error) {
	path := filepath.Join(s.directory, name)
	if err := os.WriteFile(path, text, 0o600); err != nil {
		return 0, err
	}
	start := time.Now()
	_, err := s.Admin.Command(ctx, s.binaries.Control, append(command, path)...)
	return time.Since(start), err
}

// Export returns what `portcullis export --json` prints.
func (s *Stack) Export(ctx context.Context) (string, error) {
	return s.Admin.Command(ctx, s.binaries.Control, "export", "--json")
}

// Seed applies the workload's model with the given users. It then does the
// upkeep that Postgres would otherwise start in the middle of a measurement.
func (s *Stack) Seed(ctx context.Context, w *workload.Workload, users []workload.User) error {
	applied := 0
	for chunk := range slices.Chunk(users, usersPerFile) {
		text, err := json.Marshal(w.ModelWith(chunk))
		if err != nil {
			return err
		}
		took, err := s.Apply(ctx, "seed.json", text)
		if err != nil {
			return err
		}
		applied += len(chunk)
		log.Printf("seeded %d of %d users, the last file in %.1f s", applied, len(users), took.Seconds())
	}
	for _, upkeep := range []string{"VACUUM ANALYZE", "CHECKPOINT"} {
		if err := s.postgres.Exec(ctx, database, upkeep); err != nil {
			return fmt.Errorf("%s: %w", upkeep, err)
		}
	}
	return nil
}
