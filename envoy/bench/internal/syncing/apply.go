package syncing

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Apply has how long `portcullis apply` ran on one file.
type Apply struct {
	Format       string
	Users, Bytes int
	// First is on an empty database, and Again is straight after it.
	First, Again time.Duration
}

func (b *bench) measureApply(ctx context.Context) ([]Apply, error) {
	model := b.workload.ModelWith(b.workload.Users[:min(b.FileUsers, len(b.workload.Users))])
	var results []Apply
	for _, format := range []struct {
		name   string
		encode func(any) ([]byte, error)
	}{{"YAML", marshalYAML}, {"JSON", json.Marshal}} {
		text, err := format.encode(model)
		if err != nil {
			return nil, err
		}
		result, err := b.applyTwice(ctx, model, format.name, text)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", format.name, err)
		}
		results = append(results, result)
	}
	return results, nil
}

func (b *bench) applyTwice(ctx context.Context, model *pdp.Model, format string, text []byte) (Apply, error) {
	s, err := stack.Start(ctx, b.Binaries)
	if err != nil {
		return Apply{}, err
	}
	defer s.Stop()
	result := Apply{Format: format, Users: len(model.Users), Bytes: len(text)}
	name := "model." + strings.ToLower(format)
	apply := func() (time.Duration, error) { return s.Apply(ctx, name, text) }
	if result.First, err = timeWrite(ctx, s, apply, true); err != nil {
		return Apply{}, err
	}
	if result.Again, err = timeWrite(ctx, s, apply, false); err != nil {
		return Apply{}, fmt.Errorf("the same file again: %w", err)
	}
	exported, err := s.Export(ctx)
	if err != nil {
		return Apply{}, err
	}
	return result, compareUsers(model.Users, exported)
}

// timeWrite fails unless a file that changes something makes one revision, and any other makes none.
func timeWrite(ctx context.Context, s *stack.Stack, write func() (time.Duration, error), changes bool) (time.Duration, error) {
	before, err := s.Admin.Fleet(ctx)
	if err != nil {
		return 0, err
	}
	took, err := write()
	if err != nil {
		return 0, err
	}
	after, err := s.Admin.Fleet(ctx)
	if made := after.Revision - before.Revision; err == nil && (made > 1 || (made == 1) != changes) {
		err = fmt.Errorf("the revision was %d before and %d after", before.Revision, after.Revision)
	}
	return took, err
}

// compareUsers fails unless an exported model has exactly the applied users.
func compareUsers(applied []pdp.User, exported string) error {
	var stored struct{ Users []pdp.User }
	if err := json.Unmarshal([]byte(exported), &stored); err != nil {
		return fmt.Errorf("reading the export: %w", err)
	}
	if len(stored.Users) != len(applied) {
		return fmt.Errorf("%d users were applied, and %d exported", len(applied), len(stored.Users))
	}
	byName := map[string]pdp.User{}
	for _, user := range stored.Users {
		byName[user.Username] = user
	}
	for _, user := range applied {
		// As JSON, a number is the same whichever Go type holds it.
		want, err := json.Marshal(user)
		if err != nil {
			return err
		}
		if got, err := json.Marshal(byName[user.Username]); err != nil || !bytes.Equal(got, want) {
			return fmt.Errorf("%s was applied, and %s exported", want, got)
		}
	}
	return nil
}

// marshalYAML goes through JSON, because the model's types have only JSON tags.
func marshalYAML(value any) ([]byte, error) {
	text, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	var plain any
	if err := json.Unmarshal(text, &plain); err != nil {
		return nil, err
	}
	return yaml.Marshal(plain)
}
