package workload

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

const (
	organizationCount = 500
	highestClearance  = 5
)

var departments = []string{"ENGINEERING", "FINANCE", "LEGAL", "SALES", "SUPPORT"}

// Role grants routes, and inherits those of its parent.
type Role struct {
	Name string
	// Parent indexes Workload.Roles, or is NoParent.
	Parent int
	// Routes index Workload.Routes.
	Routes []int
}

// NoParent marks the role at the top of a chain.
const NoParent = -1

// User is an entry of the directory.
type User struct {
	Name         string
	Department   string
	Organization string
	Clearance    int
	// Roles index Workload.Roles.
	Roles []int
}

// Lineage returns a role and its ancestors.
func (w *Workload) Lineage(role int) []int {
	lineage := make([]int, 0, ChainLength)
	for ; role != NoParent; role = w.Roles[role].Parent {
		lineage = append(lineage, role)
	}
	return lineage
}

// drawRoles deals the routes like cards, so that each is granted about as
// often as any other.
func drawRoles(random *rand.Rand, routeCount int) []Role {
	var deck []int
	roles := make([]Role, RoleCount)
	for i := range roles {
		role := Role{Name: fmt.Sprintf("role-%03d", i), Parent: i - 1}
		if i%ChainLength == 0 {
			role.Parent = NoParent
		}
		for len(role.Routes) < PermissionsPerRole {
			if len(deck) == 0 {
				deck = random.Perm(routeCount)
			}
			if !slices.Contains(role.Routes, deck[0]) {
				role.Routes = append(role.Routes, deck[0])
			}
			deck = deck[1:]
		}
		roles[i] = role
	}
	return roles
}

func drawUsers(random *rand.Rand, count int) []User {
	users := make([]User, count)
	for i := range users {
		user := User{
			Name:         fmt.Sprintf("user%06d", i),
			Department:   pick(random, departments),
			Organization: fmt.Sprintf("org%03d", random.IntN(organizationCount)),
			Clearance:    1 + random.IntN(highestClearance),
		}
		for len(user.Roles) < RolesPerUser {
			if role := random.IntN(RoleCount); !slices.Contains(user.Roles, role) {
				user.Roles = append(user.Roles, role)
			}
		}
		users[i] = user
	}
	return users
}
