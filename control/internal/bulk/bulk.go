// Package bulk imports and exports users, roles and assignments as CSV, and
// makes many assignments at once. docs/bulk.md has the rules.
package bulk

import (
	"context"
	"fmt"

	"github.com/portcullis-authz/portcullis/control/internal/sheet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Kind is what the rows of a file are.
type Kind string

// The kinds.
const (
	Users       Kind = "users"
	Roles       Kind = "roles"
	Assignments Kind = "assignments"
)

// Kinds lists them in the order in which they can be imported into an empty directory.
var Kinds = []Kind{Roles, Users, Assignments}

// Options says how to read a file.
type Options struct {
	store.BatchOptions
	// IDColumn names the column with the username, or the role's name, in place of the usual ones.
	IDColumn string
	// Ignore names columns to leave out.
	Ignore    []string
	DateOrder sheet.DateOrder
	// EmptyIsUnlimited lets an empty active, tenant or expiresAt cell of something new mean that there is no limit.
	EmptyIsUnlimited bool
}

// Result says what was done, or would be. No list is nil.
type Result struct {
	Rows      int      `json:"rows" doc:"The rows that were not empty, or the assignments that were sent"`
	HeaderRow int      `json:"headerRow,omitempty"`
	Columns   []Column `json:"columns" doc:"How each column was read"`
	store.BatchResult
	AssignmentsAdded   int           `json:"assignmentsAdded"`
	AssignmentsChanged int           `json:"assignmentsChanged"`
	Warnings           []pdp.Problem `json:"warnings" doc:"The first 1,000"`
	WarningCount       int           `json:"warningCount"`
}

// Column says how a column was read.
type Column struct {
	Header string `json:"header"`
	Use    string `json:"use" doc:"A key such as username or attributes.department, or else ignored or password (ignored)"`
}

// Import adds and updates what a CSV file lists, all of it or none. Mistakes in the
// file are a *pdp.InvalidError with rows for lines and headers for paths.
func Import(ctx context.Context, model *store.Store, actor store.Actor, kind Kind, data []byte, options Options) (Result, error) {
	f, err := openFile(ctx, model, kind, data, options)
	if err != nil {
		return Result{}, err
	}
	var result Result
	switch kind {
	case Roles:
		batch := newRoleBatch(f.report)
		f.eachRow(batch.readRow)
		result, err = batch.carryOut(ctx, model, actor, options.BatchOptions)
	case Users:
		batch := newUserBatch(f.report, true)
		batch.snapshot = f.snapshot
		f.eachRow(batch.readUserRow)
		result, err = batch.carryOut(ctx, model, actor, options.BatchOptions)
	case Assignments:
		batch := newUserBatch(f.report, false)
		f.eachRow(batch.readAssignmentRow)
		result, err = batch.carryOut(ctx, model, actor, options.BatchOptions)
	default:
		err = fmt.Errorf("there is no import of %q", kind)
	}
	result.Rows, result.HeaderRow, result.Columns = f.table.RowCount, f.table.HeaderRow, f.describeColumns()
	return result, err
}
