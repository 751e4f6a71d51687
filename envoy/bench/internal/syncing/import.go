package syncing

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stack"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Import has how long `portcullis import` ran on one file.
type Import struct {
	Subject     string
	Rows, Bytes int
	Took        time.Duration
}

// measureImport fills an empty directory, imports the same again, and then gives every user one more role.
func (b *bench) measureImport(ctx context.Context) ([]Import, error) {
	s, err := stack.Start(ctx, b.Binaries)
	if err != nil {
		return nil, err
	}
	defer s.Stop()
	core := b.workload.ModelWith(nil)
	const addedRole = "seasonal"
	core.Roles = append(core.Roles, pdp.Role{Name: addedRole, Parents: []string{core.Roles[0].Name}})
	text, err := json.Marshal(core)
	if err != nil {
		return nil, err
	}
	if _, err := s.Apply(ctx, "core.json", text); err != nil {
		return nil, err
	}
	users := b.workload.ModelWith(b.workload.Users[:min(b.FileUsers, len(b.workload.Users))]).Users
	usersFile := usersCSV(users)
	assignmentsFile := assignToAll(users, addedRole)

	var results []Import
	for _, step := range []struct {
		subject, kind string
		text          []byte
		changes       bool
	}{
		{"new users", "users", usersFile, true},
		{"the same users again", "users", usersFile, false},
		{"an assignment for each user", "assignments", assignmentsFile, true},
	} {
		took, err := timeWrite(ctx, s, func() (time.Duration, error) { return s.Import(ctx, step.kind, step.text) }, step.changes)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", step.subject, err)
		}
		results = append(results, Import{step.subject, len(users), len(step.text), took})
	}
	exported, err := s.Export(ctx)
	if err != nil {
		return nil, err
	}
	return results, compareUsers(users, exported)
}

func usersCSV(users []pdp.User) []byte {
	file := bytes.NewBufferString("username,roles,department,organization,clearance:json\n")
	for _, user := range users {
		roles := make([]string, len(user.Roles))
		for i, assignment := range user.Roles {
			roles[i] = assignment.Role
		}
		fmt.Fprintf(file, "%s,%s,%v,%v,%v\n", user.Username, strings.Join(roles, ";"),
			user.Attributes["department"], user.Attributes["organization"], user.Attributes["clearance"])
	}
	return file.Bytes()
}

// assignToAll gives the users a role for a time, and returns the file that does the same.
func assignToAll(users []pdp.User, role string) []byte {
	expiry := time.Date(2099, time.June, 30, 0, 0, 0, 0, time.UTC)
	file := bytes.NewBufferString("username,role,expiresAt\n")
	for i := range users {
		users[i].Roles = append(users[i].Roles, pdp.Assignment{Role: role, ExpiresAt: &expiry})
		fmt.Fprintf(file, "%s,%s,%s\n", users[i].Username, role, expiry.Format(time.DateOnly))
	}
	return file.Bytes()
}
