package bulk

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/sheet"
	"github.com/portcullis-authz/portcullis/pdp"
)

// row reads typed values from cells. What it cannot read it reports, and returns as not given.
type row struct {
	*file
	number int
	cells  []sheet.Cell
}

// optional is a cell's value. An empty cell gives none, and so leaves what is stored.
type optional[T any] struct {
	value T
	given bool
}

func some[T any](value T) optional[T] { return optional[T]{value, true} }

func (o optional[T]) applyTo(target *T) {
	if o.given {
		*target = o.value
	}
}

// The words for the absence of a limit.
const (
	everyTenant = "*"
	never       = "never"
	none        = "none"
)

func (r row) cell(key string) (sheet.Cell, bool) {
	column, ok := r.columns[key]
	if !ok {
		return sheet.Cell{}, false
	}
	return r.cells[column], r.cells[column].Text != ""
}

func (r row) failIn(key, format string, args ...any) { r.fail(r.number, key, format, args...) }

func (r row) text(key string) optional[string] {
	cell, given := r.cell(key)
	return optional[string]{cell.Text, given}
}

func (r row) tenant() optional[string] {
	tenant := r.text(keyTenant)
	if tenant.value == everyTenant {
		tenant.value = ""
	}
	return tenant
}

var (
	yesWords = strings.Fields("true yes y t 1 on wahr ja vrai oui verdadero")
	noWords  = strings.Fields("false no n f 0 off falsch nein faux non falso")
	// Of Okta's states, only those in which a user can still sign in are active.
	activeStates   = strings.Fields("active enabled recovery passwordreset passwordexpired")
	inactiveStates = strings.Fields("inactive disabled deactivated suspended archived blocked deleted terminated " +
		"deprovisioned staged provisioned pendingactivation pendinguseraction lockedout locked")
)

func yesOrNo(text string) (yes, ok bool) {
	word := strings.ToLower(text)
	yes = slices.Contains(yesWords, word)
	return yes, yes || slices.Contains(noWords, word)
}

func (r row) flag(key string) optional[bool] {
	cell, given := r.cell(key)
	yes, ok := yesOrNo(cell.Text)
	if given && !ok {
		r.failIn(key, "expected true or false, found %.80q", cell.Text)
	}
	return optional[bool]{yes, ok}
}

// active is false if any of the status columns says so.
func (r row) active() (status optional[*bool]) {
	for _, column := range r.statuses {
		text := r.cells[column].Text
		if text == "" {
			continue
		}
		active, ok := yesOrNo(text)
		if ok {
			active = active != (r.uses[column] == keyInactive)
		} else if active = slices.Contains(activeStates, fold(text)); !active && !slices.Contains(inactiveStates, fold(text)) {
			r.failAt(r.number, column, "expected true or false, or a status such as active or suspended, found %.80q", text)
		} else if active && r.uses[column] == keyInactive {
			r.failAt(r.number, column, "%.80q could be said of the block or of the account; write true or false", text)
		}
		if status.given = true; !active {
			status.value = new(false)
		}
	}
	return status
}

func (r row) time(key string) optional[*time.Time] {
	cell, given := r.cell(key)
	if !given || strings.EqualFold(cell.Text, none) || key == keyExpiresAt && strings.EqualFold(cell.Text, never) {
		return optional[*time.Time]{given: given}
	}
	instant, err := sheet.ParseTime(cell.Text, r.zone, r.options.DateOrder)
	if err != nil {
		r.failIn(key, "%.80q %v", cell.Text, err)
	}
	return some(asStored(&instant))
}

// asStored lets a time be compared with a stored one.
func asStored(instant *time.Time) *time.Time {
	if instant == nil {
		return nil
	}
	return new(instant.UTC().Truncate(time.Microsecond))
}

// readJSON gives T's zero value for the word none.
func readJSON[T any](r row, key string) (result optional[T]) {
	cell, given := r.cell(key)
	if result.given = given; !given || strings.EqualFold(cell.Text, none) {
		return result
	}
	if found, ok := errors.AsType[*pdp.InvalidError](r.snapshot.Unmarshal([]byte(cell.Text), &result.value)); ok {
		for _, problem := range found.Problems {
			r.failIn(key, "the JSON cannot be read: %s", pdp.Problem{Path: problem.Path, Message: problem.Message})
		}
		return optional[T]{given: true}
	}
	return result
}

var jsonList = regexp.MustCompile(`^\[\s*["{\]]`)

func (r row) isJSONList(key string) bool {
	cell, _ := r.cell(key)
	return jsonList.MatchString(cell.Text)
}

const listSeparators = ";|\r\n"

// list splits at commas only if nothing else parts the names, and they are no LDAP names such as CN=a,OU=b.
func (r row) list(key string) []string {
	if r.isJSONList(key) {
		return readJSON[[]string](r, key).value
	}
	cell, _ := r.cell(key)
	separators := listSeparators
	if !strings.ContainsAny(cell.Text, listSeparators+"=") {
		separators = ","
	}
	var names []string
	for name := range strings.FieldsFuncSeq(cell.Text, func(r rune) bool { return strings.ContainsRune(separators, r) }) {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
		if len(names) > maxListed {
			r.failIn(key, "the cell lists more than the limit of %d names", maxListed)
			return nil
		}
	}
	return names
}

// maxListed bounds the names in a cell, and the assignments of one user.
const maxListed = 10_000

// limitHints says what to write in place of an empty cell that something new cannot have.
var limitHints = map[string]string{keyActive: "true or false", keyTenant: "a tenant, or " + everyTenant + " for all", keyExpiresAt: "a date, or " + never}

// emptyLimits returns those of the keys whose column is there, and empty.
func (r row) emptyLimits(keys ...string) (empty []string) {
	if r.options.EmptyIsUnlimited {
		return nil
	}
	for _, key := range keys {
		_, present := r.columns[key]
		_, given := r.cell(key)
		if key == keyActive {
			given = slices.ContainsFunc(r.statuses, func(column int) bool { return r.cells[column].Text != "" })
		}
		if present && !given {
			empty = append(empty, key)
		}
	}
	return empty
}

// refuseEmpty keeps a gap in a file from making something new that has no limit.
func (r *report) refuseEmpty(row int, keys []string, noun string) {
	for _, key := range keys {
		r.fail(row, key, "the cell is empty, and the %s is new; write %s, or say that empty is unlimited", noun, limitHints[key])
	}
}
