package escalation_test

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/escalation"
)

// now is a Monday. The tests' Friday is 2030-01-11.
var now = time.Date(2030, 1, 7, 12, 0, 0, 0, time.UTC)

func usernameOf(u pdp.User) string    { return u.Username }
func patternOf(r pdp.Resource) string { return r.Resource }

func find[T any](list []T, nameOf func(T) string, name string) *T {
	if i := slices.IndexFunc(list, func(entry T) bool { return nameOf(entry) == name }); i >= 0 {
		return &list[i]
	}
	return nil
}

// merge puts entries in place of those of the same name, and drops the deleted.
func merge[T any](list, entries []T, deleted []string, nameOf func(T) string) []T {
	return append(slices.DeleteFunc(slices.Clone(list), func(entry T) bool {
		return slices.Contains(deleted, nameOf(entry)) || find(entries, nameOf, nameOf(entry)) != nil
	}), entries...)
}

// edited applies a file to a model. "delete A B" deletes the entries with those names.
func edited(t testing.TB, model *pdp.Model, file string) *pdp.Model {
	t.Helper()
	var deleted []string
	if names, deletes := strings.CutPrefix(file, "delete "); deletes {
		deleted, file = strings.Fields(names), "version: 1"
	}
	core := *model
	core.Users, core.Resources = nil, nil
	own, _, err := pdp.LoadOver(&core, "", []byte(file))
	require.NoError(t, err, file)
	return merged(model, own, deleted)
}

func merged(model, own *pdp.Model, deleted []string) *pdp.Model {
	return &pdp.Model{
		Timezone: cmp.Or(own.Timezone, model.Timezone), Combining: cmp.Or(own.Combining, model.Combining), Paths: cmp.Or(own.Paths, model.Paths),
		Permissions: merge(model.Permissions, own.Permissions, deleted, func(p pdp.Permission) string { return p.Name }),
		Roles:       merge(model.Roles, own.Roles, deleted, func(r pdp.Role) string { return r.Name }),
		Policies:    merge(model.Policies, own.Policies, deleted, func(p pdp.Policy) string { return p.Name }),
		Tenants:     merge(model.Tenants, own.Tenants, deleted, func(t pdp.Tenant) string { return t.Name }),
		Separations: merge(model.Separations, own.Separations, deleted, func(s pdp.Separation) string { return s.Name }),
		Users:       merge(model.Users, own.Users, deleted, usernameOf),
		Resources:   merge(model.Resources, own.Resources, deleted, patternOf),
	}
}

func edits[T any](before, after []T, nameOf func(T) string) (list []escalation.Edit[T]) {
	for i := range after {
		if former := find(before, nameOf, nameOf(after[i])); former == nil || !reflect.DeepEqual(*former, after[i]) {
			list = append(list, escalation.Edit[T]{Before: former, After: &after[i]})
		}
	}
	for i := range before {
		if find(after, nameOf, nameOf(before[i])) == nil {
			list = append(list, escalation.Edit[T]{Before: &before[i]})
		}
	}
	return list
}

func eveIn(model *pdp.Model, groups ...string) escalation.Actor {
	return escalation.Actor{Name: "eve", Entry: find(model.Users, usernameOf, "eve"), Groups: groups, Address: "10.1.2.3", Time: now}
}

// refusalOf returns "" if the actor may make the one model of the other.
func refusalOf(t require.TestingT, actor escalation.Actor, before, after *pdp.Model) string {
	return messageOf(t, escalation.Check(context.Background(), actor, escalation.Write{
		Before: before, After: after,
		Users: edits(before.Users, after.Users, usernameOf), Resources: edits(before.Resources, after.Resources, patternOf),
		Constrained: func() (constrained []pdp.Assignment, _ error) {
			for _, user := range before.Users {
				constrained = append(constrained, slices.DeleteFunc(slices.Clone(user.Roles), func(a pdp.Assignment) bool { return a.Constraints == nil })...)
			}
			return constrained, nil
		},
	}))
}

func messageOf(t require.TestingT, err error) string {
	if refusal, ok := errors.AsType[*escalation.Refusal](err); ok {
		return refusal.Error()
	}
	require.NoError(t, err)
	return ""
}

const office = `
permissions:
  - {name: all, resource: "*", action: "*"}
  - {name: docs, resource: docs/*, action: "*"}
  - {name: read, resource: docs/*, action: GET}
  - {name: write, resource: docs/*, action: PUT}
  - {name: secrets, resource: docs/secret/*, action: "*"}
  - {name: pay, resource: pay/*, action: POST}
roles:
  - {name: root, permissions: [all]}
  - {name: librarian, permissions: [docs]}
  - {name: reader, permissions: [read]}
  - {name: writer, permissions: [read, write], denies: [secrets]}
  - {name: payer, permissions: [pay]}
  - {name: barred, denies: [secrets]}
users: [{username: eve}, {username: bob}]
`

// attempt is a write by eve to the office, after some set-up.
type attempt struct {
	name  string
	given []string
	write string
	// refusal is part of the message, or empty if the write is allowed.
	refusal string
	// enough, if set, are roles with which eve may make the refused write.
	enough string
}

func given(files ...string) []string { return files }

func eve(roles string) string { return "users: [{username: eve, roles: [" + roles + "]}]" }
func bob(roles string) string { return "users: [{username: bob, roles: [" + roles + "]}]" }

func run(t *testing.T, attempts []attempt) {
	base := edited(t, &pdp.Model{}, office)
	for _, a := range attempts {
		t.Run(a.name, func(t *testing.T) {
			before := base
			for _, file := range a.given {
				before = edited(t, before, file)
			}
			try := func(before *pdp.Model) string {
				after := edited(t, before, a.write)
				_, err := pdp.Compile(after)
				require.NoError(t, err)
				return refusalOf(t, eveIn(before, "staff"), before, after)
			}
			if a.refusal == "" {
				require.Empty(t, try(before))
				return
			}
			require.Contains(t, try(before), a.refusal)
			if a.enough != "" {
				require.Empty(t, try(edited(t, before, eve(a.enough))))
			}
		})
	}
}
