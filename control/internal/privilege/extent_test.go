package privilege

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp"
)

// The engine is the judge of what a permission matches.
func TestExtentsErrOnTheSideOfKeeping(t *testing.T) {
	t.Parallel()
	var permissions []pdp.Permission
	for _, resource := range []string{"*", "/", "a", "a/*", "/a//b", "a/{id}", "a/*/c", "*/b", "a/*.png", "a/x{n}", "a/{n}.{type}", "a/{n}-{type}", "a/%2A", "a/%62", "a/b/*", "a/100%"} {
		permissions = append(permissions, pdp.Permission{Resource: resource, Action: "GET"}, pdp.Permission{Resource: resource, Action: "*"},
			pdp.Permission{Resource: resource, Action: "head", Service: "s"})
	}
	matched := make([]map[int]bool, len(permissions))
	for i := range permissions {
		permissions[i].Name, matched[i] = "p", map[int]bool{}
		snapshot, err := pdp.Compile(&pdp.Model{Permissions: permissions[i : i+1], Roles: []pdp.Role{{Name: "r", Public: true, Permissions: []string{"p"}}}})
		require.NoError(t, err)
		for j, path := range []string{"/", "a", "z", "a/b", "z/b", "a/b/c", "a/z/c", "a/x.png", "a/y.png", "a/x1", "a/q.r", "a/q-r", "a/q.r-s", "a/%2A", "a/100%25"} {
			for k, request := range []pdp.AccessRequest{{Action: "GET"}, {Action: "PUT"}, {Action: "HEAD", Service: "s"}} {
				if request.Resource = path; snapshot.Decide(&request).Verdict == pdp.Permit {
					matched[i][3*j+k] = true
				}
			}
		}
	}
	apart, wider := 0, 0
	for i := range permissions {
		for j := range permissions {
			a, b, shared := permissionExtent(&permissions[i]), permissionExtent(&permissions[j]), 0
			for request := range matched[j] {
				if matched[i][request] {
					shared++
				}
			}
			if !a.overlaps(&b) {
				apart++
				require.Zero(t, shared, "%v is said not to overlap %v", permissions[i], permissions[j])
			} else if a.exceeds(&b) {
				wider++
				require.True(t, shared == len(matched[j]) && shared < len(matched[i]), "%v is said to exceed %v", permissions[i], permissions[j])
			}
		}
	}
	assert.Greater(t, apart, 500)
	assert.Greater(t, wider, 200)
}
