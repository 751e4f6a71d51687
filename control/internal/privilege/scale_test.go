package privilege_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/api/authzen"
	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/internal/audit"
	"github.com/portcullis-authz/portcullis/control/internal/audit/audittest"
	"github.com/portcullis-authz/portcullis/control/internal/privilege/usage"
	"github.com/portcullis-authz/portcullis/pdp"
)

const scaleRoles, permissionsInRole = 40, 20

// crowd gives user n the roles n, n+1 and n+2, modulo their number.
func crowd(b *testing.B, users int) *company {
	var model pdp.Model
	for r := range scaleRoles {
		role := pdp.Role{Name: fmt.Sprint("role", r)}
		for p := r * permissionsInRole; p < (r+1)*permissionsInRole; p++ {
			model.Permissions = append(model.Permissions, pdp.Permission{Name: fmt.Sprint("permission", p), Resource: fmt.Sprintf("api/things%d/*", p), Action: "GET"})
			role.Permissions = append(role.Permissions, fmt.Sprint("permission", p))
		}
		model.Roles = append(model.Roles, role)
	}
	file, err := json.Marshal(model)
	require.NoError(b, err)
	c := found(b, string(file))
	c.sql(fmt.Sprintf(`INSERT INTO users (username) SELECT 'user' || n FROM generate_series(0, %d) n;
		INSERT INTO user_roles (user_id, role_id, position, assigned_by) SELECT u.id, r.id, n, 'test'
		FROM users u CROSS JOIN generate_series(0, 2) n JOIN roles r ON r.name = 'role' || (substr(u.username, 5)::int + n) %% %d; ANALYZE`, users-1, scaleRoles))
	return c
}

func chunkOf(random *rand.Rand, users int) *audit.Chunk {
	chunk := new(audit.Chunk)
	for range 20_000 {
		user := random.IntN(users)
		role := (user + random.IntN(3)) % scaleRoles
		chunk.Decisions = append(chunk.Decisions, &syncv1.Decision{
			Time: time.Now().UnixMicro(), User: fmt.Sprint("user", user), Decision: "PERMIT",
			Role: fmt.Sprint("role", role), Permission: fmt.Sprint("permission", role*permissionsInRole+random.IntN(permissionsInRole)),
		})
	}
	return chunk
}

// count returns the time spent in the consumer, its folds included.
func (c *company) count(chunks, users int) (spent time.Duration) {
	random := rand.New(rand.NewPCG(1, 2))
	for range chunks {
		chunk, began := chunkOf(random, users), time.Now()
		require.NoError(c.t, pgx.BeginFunc(c.t.Context(), c.Pool, func(tx pgx.Tx) error { return usage.Consume(c.t.Context(), tx, chunk) }))
		spent += time.Since(began)
	}
	return spent
}

func BenchmarkCounting(b *testing.B) {
	c := crowd(b, 10_000)
	b.ReportMetric(float64(c.count(40*b.N, 10_000).Microseconds())/float64(40*b.N*20_000), "µs/record")
}

func BenchmarkReports(b *testing.B) {
	c := crowd(b, 100_000)
	c.count(60, 100_000)
	audittest.Deliver(b, c.Trail, &syncv1.Decision{})
	c.sql(`ANALYZE`)
	for _, target := range []string{
		"users?refresh=true", "users", "roles", "users/user7", "roles/role7", "what-can/user7", "who-can?action=GET&resource=api/things7/1",
	} {
		b.Run(target, func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, c.call("GET", "access/"+target, "", nil, nil))
			}
		})
	}
}

// BenchmarkSearch asks for one page among a million users, of whom half hold the role common and a hundred the role rare.
func BenchmarkSearch(b *testing.B) {
	c := found(b, `
permissions: [{name: common, resource: doc/*, action: common}, {name: rare, resource: doc/*, action: rare}]
roles: [{name: common, permissions: [common]}, {name: rare, permissions: [rare]}]
policies: [{name: by-unit, target: {actions: [policy]}, rules: [{effect: Permit, condition: {user.unit: {equals: none}}}]}]`)
	c.sql(`INSERT INTO users (username) SELECT 'user' || n FROM generate_series(1, 1000000) n;
		INSERT INTO user_roles (user_id, role_id, position, assigned_by) SELECT u.id, r.id, 0, 'test' FROM users u
		JOIN roles r ON r.name = CASE WHEN u.username LIKE '%9999' THEN 'rare' WHEN u.username ~ '[02468]$' THEN 'common' END; ANALYZE`)
	for action, results := range map[string]int{"common": 1000, "rare": 100, "policy": 0} {
		b.Run(action, func(b *testing.B) {
			for b.Loop() {
				users, _, err := c.Reports.Search(b.Context(), &authzen.Search{Seeks: authzen.Subjects, Request: pdp.AccessRequest{Resource: "doc/1", Action: action}, Limit: 1000})
				require.NoError(b, err)
				require.Len(b, users, results)
			}
		})
	}
}
