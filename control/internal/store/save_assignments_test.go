package store_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/control/internal/pgtest"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

func TestAssignmentsKeepTheirOrderAndHistoryThroughAnyEdit(t *testing.T) {
	t.Parallel()
	ctx, pool, actor := t.Context(), pgtest.Pool(t), store.Actor{Name: "root", Administrator: true, Unlimited: true}
	s := store.New(pool, nil)
	require.NoError(t, s.Bootstrap(ctx))
	_, _, err := s.Users().Create(ctx, actor, pdp.User{Username: "noor"})
	require.NoError(t, err)
	ids := map[string]string{}
	// Each letter is an assignment's tenant.
	for _, tenants := range []string{"abc", "abcd", "axcd", "cxa", "xa", "exabc", "e", ""} {
		user := pdp.User{Username: "noor"}
		for _, tenant := range tenants {
			user.Roles = append(user.Roles, pdp.Assignment{Role: store.RoleUser, Tenant: string(tenant)})
		}
		_, _, err := s.Users().Replace(ctx, actor, "noor", 0, user)
		require.NoError(t, err)
		holder, assigned, err := s.Assignments(ctx, "noor")
		require.NoError(t, err)
		require.Equal(t, user, holder.Value)
		former := ids
		ids = map[string]string{}
		for _, a := range assigned {
			if ids[a.Tenant] = a.ID; former[a.Tenant] != "" {
				require.Equal(t, former[a.Tenant], a.ID, tenants)
			}
		}
		// Gaps, as rows deleted by SQL would leave.
		_, err = pool.Exec(ctx, `UPDATE user_roles SET position = -1 - position; UPDATE user_roles SET position = -2 * position`)
		require.NoError(t, err)
	}
}
