package bulk

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/sheet"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// file is a CSV file whose header has been understood.
type file struct {
	*report
	layout
	schema  schema
	table   *sheet.Table
	options Options
	// snapshot reads JSON as a model file is read, and zone is the model's.
	snapshot *pdp.Snapshot
	zone     *time.Location
}

func openFile(ctx context.Context, model *store.Store, kind Kind, data []byte, options Options) (*file, error) {
	f := &file{schema: schemas[kind], options: options}
	if err := f.openTable(data); err != nil {
		return nil, err
	}
	core, snapshot, err := model.CompiledCore(ctx)
	if err != nil {
		return nil, err
	}
	if f.zone, err = time.LoadLocation(core.Timezone); err != nil {
		return nil, err
	}
	f.snapshot = snapshot
	if f.settleKeys(); slices.Contains(f.uses, usePassword) {
		// A separator too many and one too few would move a password to another column.
		f.table.Exact, f.mayQuote = true, namesOf(core)
	}
	switch kind {
	case Assignments:
		f.refuseUnknown()
	case Roles:
		err = f.settleAttributes(ctx, nil, model.Roles().AttributeUses)
	case Users:
		err = f.settleAttributes(ctx, comparedIn(core), model.Users().AttributeUses)
	}
	if err != nil {
		return nil, err
	}
	return f, f.Err()
}

// namesOf returns a test for the names that a model declares, which are no secrets.
func namesOf(model *pdp.Model) func(string) bool {
	names := map[string]bool{}
	for i := range model.Roles {
		names[model.Roles[i].Name] = true
	}
	for _, tenant := range model.Tenants {
		names[tenant.Name] = true
	}
	for _, separation := range model.Separations {
		names[separation.Name] = true
	}
	return func(name string) bool { return names[name] }
}

func (f *file) openTable(data []byte) (err error) {
	if f.table, err = sheet.Open(data, f.schema.rate(f.options.IDColumn)); err != nil {
		problem := pdp.Problem{Message: err.Error()}
		if fault, ok := errors.AsType[*sheet.Error](err); ok {
			problem.Line = fault.Row
		} else if problem.Message = fmt.Sprintf("none of the first %d rows is a header with a column called ", sheet.MaxHeaderRow); f.options.IDColumn != "" {
			problem.Message += fmt.Sprintf("%.80q", f.options.IDColumn)
		} else {
			problem.Message += strings.Join(f.schema.id.headers, ", ") + "; rename one, or name the id column"
		}
		return &pdp.InvalidError{Problems: []pdp.Problem{problem}}
	}
	f.layout = layout{headers: f.table.Header, uses: make([]string, len(f.table.Header)), columns: map[string]int{}}
	f.report = &report{place: f.placeKey}
	if f.table.Windows1252 {
		f.warn(0, "", "the file is not Unicode, and was read as Windows-1252")
	}
	return nil
}

func (f *file) placeKey(row int, key, message string) pdp.Problem {
	if column, ok := f.columns[key]; ok {
		return f.placeCell(row, column, message)
	}
	if key != "" {
		message = key + ": " + message
	}
	return pdp.Problem{Line: row, Message: message}
}

func (f *file) placeCell(row, column int, message string) pdp.Problem {
	return pdp.Problem{Line: row, Path: fmt.Sprintf("%.80s", f.headers[column]), Message: "cell " + sheet.CellName(row, column) + ": " + message}
}

func (f *file) failAt(row, column int, format string, args ...any) {
	f.add(row, f.placeCell(row, column, fmt.Sprintf(format, args...)))
}

// eachRow gives read the rows that have an id, and no mistake in their form.
func (f *file) eachRow(read func(r row, id string)) {
	done, left := f.options.Progress.Counter("reading rows", f.table.RowCount), f.table.RowCount
	for next := range f.table.Rows() {
		if f.Full() {
			return
		}
		r := row{f, next.Number, next.Cells}
		if left--; next.Fault != "" {
			f.fail(r.number, "", "%s", next.Fault)
		} else if id, ok := r.id(left == 0); r.isSound() && ok {
			read(r, id)
		}
		done(1)
	}
}

var (
	// roundedNumber is what a spreadsheet makes of a long id.
	roundedNumber = regexp.MustCompile(`^\d[.,]\d+E\+\d\d$|^\dE\+\d\d$`)
	totals        = strings.Fields("total totals grandtotal subtotal sum summe gesamt")
)

func (r row) id(isLast bool) (string, bool) {
	key := r.schema.id.key
	cell, given := r.cell(key)
	_, hasStatus := r.cell(keyActive)
	_, hasRoles := r.cell(keyRoles)
	switch {
	case !given:
		r.failIn(key, "the cell is empty")
	case cell.Literal:
		return cell.Text, true
	case roundedNumber.MatchString(cell.Text):
		r.failIn(key, "%q is an id that a spreadsheet has rounded; format the column as text and enter it again", cell.Text)
	case isLast && !hasStatus && !hasRoles && slices.Contains(totals, fold(cell.Text)):
		r.failIn(key, "this looks like a row of totals; remove it, or move it up if it is not")
	default:
		return cell.Text, true
	}
	return "", false
}

// isSound finds the values that no column can take.
func (r row) isSound() bool {
	sound := true
	for column, cell := range r.cells {
		switch use := r.uses[column]; {
		case use == useIgnored, use == usePassword, cell.Text == "":
		case use == "":
			sound = false
			r.failAt(r.number, column, "the cell has a value, and its column has no header")
		case !cell.Literal && sheet.IsErrorValue(cell.Text):
			sound = false
			r.failAt(r.number, column, "the cell holds the spreadsheet error %s", cell.Text)
		}
	}
	return sound
}
