package store_test

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestWorkedModelsDecideTheSameOnceStored(t *testing.T) {
	// One database, so that each model is also a prune of the last.
	f := start(t)
	for n := 1; n <= 8; n++ {
		base := fmt.Sprintf("../../../pdp/internal/proof/testdata/cases/%d", n)
		file, err := os.ReadFile(base + ".model.json")
		require.NoError(t, err)
		original, err := pdp.Load(file)
		require.NoError(t, err)
		applied := f.apply(string(file), store.ApplyOptions{Prune: true})
		require.Equal(t, applied.Position, f.apply(string(file), store.ApplyOptions{}).Position)

		var exports []*pdp.Snapshot
		for _, format := range []store.Format{store.YAML, store.JSON} {
			exported := f.export(format)
			require.Empty(t, f.apply(exported, store.ApplyOptions{Prune: true}).Changes)
			snapshot, err := pdp.Load([]byte(exported))
			require.NoError(t, err)
			exports = append(exports, snapshot)
		}
		requests := workedRequests(t, base+".cases.jsonl.gz")
		require.Greater(t, len(requests), 100)
		for _, request := range requests {
			want := original.Decide(&request)
			require.Equal(t, want, f.decide(request), "model %d: %+v", n, request)
			for _, exported := range exports {
				require.Equal(t, want, exported.Decide(&request), "model %d: %+v", n, request)
			}
		}
	}
}

func workedRequests(t *testing.T, path string) (requests []pdp.AccessRequest) {
	file, err := os.Open(path)
	require.NoError(t, err)
	defer file.Close()
	lines, err := gzip.NewReader(file)
	require.NoError(t, err)
	for decoder := json.NewDecoder(lines); decoder.More(); {
		var line struct{ Request pdp.AccessRequest }
		require.NoError(t, decoder.Decode(&line))
		requests = append(requests, line.Request)
	}
	return requests
}

func TestEveryFieldSurvivesExport(t *testing.T) {
	file, err := os.ReadFile("testdata/everything.json")
	require.NoError(t, err)
	want, _, err := pdp.LoadOver(&pdp.Model{}, "", file)
	require.NoError(t, err)
	// Through PgBouncer, and with a session zone whose old offsets have seconds.
	url := pgtest.ThroughPgBouncer(t, pgtest.URL(t)) + "&timezone=Africa/Monrovia"
	f := startOn(t, pgtest.Open(t, url), string(file))

	for _, format := range []store.Format{store.JSON, store.YAML} {
		exported := f.export(format)
		got, _, err := pdp.LoadOver(&pdp.Model{}, "", []byte(exported))
		require.NoError(t, err)
		got.Permissions = got.Permissions[len(got.Permissions)-len(want.Permissions):]
		got.Roles = got.Roles[len(got.Roles)-len(want.Roles):]
		require.Equal(t, jsonOf(t, want), jsonOf(t, got))
		require.Equal(t, exported, start(t, exported).export(format), "another database gives the same bytes")
	}
}

func TestNumbersKeepTheirValueAndTimesTheirInstant(t *testing.T) {
	const file = `
timezone: Europe/Berlin
permissions: [{name: p, resource: x, action: GET, constraints: {user.huge: {equals: 1e400}}}]
roles: [{name: r, permissions: [p]}]
users:
  - username: u
    active: true
    attributes: {huge: 10e399, small: -1.50e-3, zero: -0.0, half: 0.5e1, odd: 9007199254740993, wide: 12.345E+1}
    roles: [{role: r, startsAt: "2020-01-01T00:00:00.123456789+02:00", expiresAt: 2999-07-01}]
`
	f := start(t, file)
	require.Equal(t, `{"username":"u","attributes":{"half":5,"huge":1`+strings.Repeat("0", 400)+
		`,"odd":9007199254740993,"small":-0.00150,"wide":123.45,"zero":0.0},`+
		`"roles":[{"role":"r","startsAt":"2019-12-31T22:00:00.123456Z","expiresAt":"2999-06-30T22:00:00Z"}]}`,
		jsonOf(t, get(t, f.Users(), "u").Value))
	require.True(t, f.permits("u", "GET", "x"))
	require.Empty(t, f.apply(file, store.ApplyOptions{}).Changes)
	require.Empty(t, f.apply(f.export(store.YAML), store.ApplyOptions{}).Changes)
}

func TestWhatPostgresCannotHoldIsRefused(t *testing.T) {
	f := start(t)
	for file, message := range map[string]string{
		`{"users": [{"username": "u", "attributes": {"a": ["x\u0000"]}}]}`:                                                     "users[0].attributes.a[0]: text with NUL",
		`{"users": [{"username": "u", "attributes": {"a\u0000": 1}}]}`:                                                         "users[0].attributes: a key: text with NUL",
		`{"roles": [{"name": "r", "description": "\u0000"}]}`:                                                                  "roles[0].description: text with NUL",
		`{"tenants": [{"name": "t", "attributes": {"a": 1e999999}}]}`:                                                          "limit of 1000 digits",
		`{"roles": [{"name": "r", "expiresAt": "9999-12-31T23:00:00-05:00"}]}`:                                                 "years 1 to 9999",
		`{"users": [{"username": "u", "email": "` + strings.Repeat("x", 300_000) + `"}]}`:                                      "limit of 256 KiB",
		`users: [{username: u, attributes: {a: ` + strings.Repeat("[", 230) + strings.Repeat("]", 230) + `}}]`:                 "limit of 200 levels",
		`resources: [{resource: a, attributes: &a {x: ` + strings.Repeat("x", 150_000) + `}}, {resource: /A, attributes: *a}]`: "together larger",
	} {
		f.refused(errInvalid, message, func() error { return f.tryApply(admin, file) })
	}
	f.refused(errInvalid, "email: text with NUL or invalid UTF-8", func() error {
		return errorOf(f.Users().Create(ctx, admin, pdp.User{Username: "u", Email: "\xff"}))
	})
}
