package bulk

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// userPatch is what the input says of one user.
type userPatch struct {
	// row is the first that names the user.
	row           int
	email         optional[string]
	active        optional[*bool]
	emptyLimits   []string
	attributes    []attributeValue
	relationships []pdp.Relationship
	grants        []grant
	// merged is the assignments once edited, and origins has for each the row that gave or changed it, or zero.
	merged  []pdp.Assignment
	origins []int
}

// userBatch is a store.Batch.
type userBatch struct {
	*report
	// creates is false if every user must exist.
	creates bool
	// merge applies a user's grants to their assignments.
	merge func(*merger)
	// snapshot compares the patterns of relationships, which only a file of users has.
	snapshot *pdp.Snapshot
	names    []string
	patches  map[string]*userPatch

	grantCount, added, changed int
}

func newUserBatch(r *report, creates bool) *userBatch {
	return &userBatch{report: r, creates: creates, merge: (*merger).update, patches: map[string]*userPatch{}}
}

func (b *userBatch) patchOf(name string, row int) *userPatch {
	if b.patches[name] == nil {
		b.names, b.patches[name] = append(b.names, name), &userPatch{row: row}
	}
	return b.patches[name]
}

func (b *userBatch) readUserRow(r row, name string) {
	patch := b.patchOf(name, r.number)
	if patch.row != r.number {
		r.failIn(keyUsername, "row %d has the same user; merge the rows, or import them as assignments", patch.row)
		return
	}
	patch.email, patch.active, patch.emptyLimits = r.text(keyEmail), r.active(), r.emptyLimits(keyActive)
	patch.attributes, patch.relationships = r.attributeValues(), readJSON[[]pdp.Relationship](r, keyRelationships).value
	b.addGrants(patch, r.grants(grant{emptyLimits: r.emptyLimits(keyTenant, keyExpiresAt)}))
	for _, key := range []string{keyTenant, keyStartsAt, keyExpiresAt, keyConstraints} {
		if cell, given := r.cell(key); given && len(patch.grants) == 0 && !slices.Contains([]string{everyTenant, never, none}, strings.ToLower(cell.Text)) {
			r.warn(r.number, key, "this limits the row's roles, and the row has none")
		}
	}
}

func (b *userBatch) readAssignmentRow(r row, name string) {
	common := grant{active: r.active(), emptyLimits: r.emptyLimits(keyActive, keyTenant, keyExpiresAt)}
	if cell, given := r.cell(keyNumber); given {
		if common.number, _ = strconv.Atoi(cell.Text); common.number < 1 {
			r.failIn(keyNumber, "expected a whole number from 1, found %.80q", cell.Text)
		}
	}
	before := len(b.mistakes)
	grants := r.grants(common)
	if len(grants) == 0 && len(b.mistakes) == before {
		r.failIn(keyRoles, "the cell names no role")
	}
	b.addGrants(b.patchOf(name, r.number), grants)
}

// maxGrants bounds the memory of a file whose every row lists many roles.
const maxGrants = 1_000_000

func (b *userBatch) addGrants(patch *userPatch, grants []grant) {
	switch {
	case len(grants) == 0, b.grantCount > maxGrants:
	case len(patch.grants)+len(grants) > maxListed:
		b.fail(grants[0].row, keyRoles, "the user has more than the limit of %d assignments", maxListed)
	default:
		patch.grants = append(patch.grants, grants...)
		if b.grantCount += len(grants); b.grantCount > maxGrants {
			b.fail(grants[0].row, "", "the file has more than the limit of %d assignments; split it", maxGrants)
		}
	}
}

func (b *userBatch) carryOut(ctx context.Context, model *store.Store, actor store.Actor, options store.BatchOptions) (Result, error) {
	if b.Full() || b.grantCount > maxGrants {
		return Result{}, b.Err()
	}
	done, err := model.EditUsers(ctx, actor, b, options)
	result, err := b.conclude(done, err, b.blame)
	result.AssignmentsAdded, result.AssignmentsChanged = b.added, b.changed
	return result, err
}

func (b *userBatch) Names() []string { return b.names }

func (b *userBatch) Edit(name string, stored *pdp.User) *pdp.User {
	patch, user := b.patches[name], pdp.User{Username: name}
	switch {
	case stored != nil:
		user = *stored
	case b.creates:
		b.refuseEmpty(patch.row, patch.emptyLimits, "user")
	default:
		b.fail(patch.row, keyUsername, "there is no user %.80q; import the users first", name)
		return nil
	}
	patch.email.applyTo(&user.Email)
	patch.active.applyTo(&user.Active)
	user.Attributes = b.withAttributes(patch.row, user.Attributes, patch.attributes)
	user.Relationships = b.withRelationships(patch.row, user.Relationships, patch.relationships)
	if len(patch.grants) > 0 {
		m := merger{userBatch: b, grants: patch.grants, stored: user.Roles, merged: slices.Clone(user.Roles), origins: make([]int, len(user.Roles))}
		if b.creates {
			m.warnOfUnlisted()
		}
		b.merge(&m)
		user.Roles, patch.merged, patch.origins = m.merged, m.merged, m.origins
	}
	patch.attributes, patch.grants = nil, nil // The collector can have them while the write goes on.
	return &user
}

var assignmentPath = regexp.MustCompile(`^roles\[(\d+)\]\.?`)

func (b *userBatch) Reject(name string, problem pdp.Problem) {
	patch := b.patches[name]
	row, path := patch.row, problem.Path
	if parts := assignmentPath.FindStringSubmatch(path); parts != nil {
		if place, _ := strconv.Atoi(parts[1]); place < len(patch.origins) {
			row = cmp.Or(patch.origins[place], row)
		}
		if path = path[len(parts[0]):]; path == "" || path == "role" {
			path = keyRoles
		}
	}
	b.reject(row, path, problem.Message)
}

// reject takes the engine's path within an entry, of which the first key is a column's.
func (r *report) reject(row int, path, message string) {
	if end := strings.IndexAny(path, ".["); end > 0 && !strings.HasPrefix(path, attributePrefix) {
		path = path[:end]
	}
	r.fail(row, path, "%s", message)
}

func (b *userBatch) Warn(name, message string) {
	b.warnOfRestoration(b.blameUser(name, message), message)
}

// blame finds the first user that a refusal names.
func (b *userBatch) blame(message string) int {
	for _, name := range mentioned(message, store.KindUser) {
		if b.patches[name] != nil {
			return b.blameUser(name, message)
		}
	}
	return 0
}

// blameUser prefers the user's row that gave or changed a role that the message names.
func (b *userBatch) blameUser(name, message string) int {
	patch, roles := b.patches[name], mentioned(message, store.KindRole)
	for place, row := range patch.origins {
		if row > 0 && slices.Contains(roles, patch.merged[place].Role) {
			return row
		}
	}
	return patch.row
}
