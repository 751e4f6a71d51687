package bulk

import (
	"errors"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

var root = store.Actor{Name: "root", Administrator: true, Unlimited: true}

const company = `
timezone: Europe/Berlin
permissions:
  - {name: read, resource: api/*, action: GET}
  - {name: pay, resource: api/pay, action: POST, constraints: {user.costCenter: {exists: true}}}
roles:
  - {name: member, permissions: [read]}
  - {name: clerk, parents: [member], denies: [pay], expiresAt: 2099-01-01T00:00:00Z}
  - {name: payer, permissions: [pay]}
  - {name: treasurer, sensitive: true}
separations: [{name: four-eyes, roles: [clerk, payer]}]
tenants: [{name: acme}, {name: globex}]
users:
  - username: noor
    email: n@example.com
    attributes: {level: 3, unit: audit, code: "true"}
    roles: [{role: clerk, tenant: acme, expiresAt: 2098-01-01T00:00:00Z, constraints: {user.level: {gt: 1}}}]
    relationships: [{relation: treats, resource: patients/7}]
  - {username: omar, roles: [{role: member, expiresAt: 2020-01-01T00:00:00Z}, {role: member, expiresAt: 2098-01-01T00:00:00Z}]}
  - {username: pia, active: false}
`

// directory is a store on a database of its own.
type directory struct {
	*store.Store
	t *testing.T
}

func newDirectory(t *testing.T, model string) *directory {
	d := &directory{store.New(pgtest.Pool(t), nil), t}
	require.NoError(t, d.Bootstrap(t.Context()))
	_, err := d.Apply(t.Context(), root, []byte(model), store.ApplyOptions{})
	require.NoError(t, err)
	return d
}

func start(t *testing.T) *directory {
	t.Parallel()
	return newDirectory(t, company)
}

func (d *directory) try(kind Kind, file string, options ...Options) (Result, error) {
	return Import(d.t.Context(), d.Store, root, kind, []byte(file), append(options, Options{})[0])
}

func (d *directory) imports(kind Kind, file string, options ...Options) Result {
	d.t.Helper()
	result, err := d.try(kind, file, options...)
	require.NoError(d.t, err, file)
	return result
}

// refuses takes a pattern for each mistake, and checks that nothing has changed.
func (d *directory) refuses(kind Kind, file string, mistakes ...string) {
	d.t.Helper()
	before := d.model()
	_, err := d.try(kind, file)
	assertMistakes(d.t, err, mistakes...)
	assert.Equal(d.t, before, d.model())
}

func assertMistakes(t *testing.T, err error, patterns ...string) {
	t.Helper()
	found, ok := errors.AsType[*pdp.InvalidError](err)
	require.True(t, ok, "expected mistakes, got %v", err)
	assertProblems(t, found.Problems, patterns...)
}

func assertProblems(t *testing.T, problems []pdp.Problem, patterns ...string) {
	t.Helper()
	require.Len(t, problems, len(patterns))
	for i, pattern := range patterns {
		assert.Regexp(t, pattern, problems[i].String())
	}
}

func (d *directory) model() string {
	var text strings.Builder
	_, err := d.Export(d.t.Context(), &text, store.JSON)
	require.NoError(d.t, err)
	return text.String()
}

func (d *directory) csv(kind Kind) string {
	var text strings.Builder
	require.NoError(d.t, Export(d.t.Context(), d.Store, kind, &text))
	return text.String()
}

func (d *directory) user(name string) pdp.User {
	d.t.Helper()
	entry, err := d.Users().Get(d.t.Context(), name)
	require.NoError(d.t, err)
	return entry.Value
}

func (d *directory) assignments(name string) string { return jsonOf(d.user(name).Roles) }
