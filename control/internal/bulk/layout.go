package bulk

import (
	"fmt"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/internal/sheet"
)

// layout says what the columns of a file are for.
type layout struct {
	headers []string
	// uses is by column, and empty for one that has no header or is not settled yet.
	uses []string
	// columns is by key. Of the status columns it has the first.
	columns    map[string]int
	statuses   []int
	attributes []attributeColumn
}

// rate is for sheet.Open.
func (s *schema) rate(idColumn string) func([]string) sheet.Rating {
	return func(headers []string) (rating sheet.Rating) {
		names := foldedNames(headers)
		id := s.findID(headers, names, idColumn)
		if id < 0 {
			return rating
		}
		rating.Known = 1
		for _, key := range slices.Concat(s.keys, s.limits) {
			if firstOf(names, key.headers) >= 0 {
				rating.Known++
			}
		}
		rating.Vague = slices.Contains(vagueHeaders, names[id]) && (id > 0 || rating.Known == 1)
		return rating
	}
}

// foldedNames is empty for a header that spells out an attribute, which is never a key.
func foldedNames(headers []string) []string {
	const longest = 300
	names := make([]string, len(headers))
	for i, header := range headers {
		if _, exact := cutPrefixFold(header, attributePrefix); !exact && len(header) <= longest {
			names[i] = fold(nameIn(header))
		}
	}
	return names
}

func cutPrefixFold(text, prefix string) (string, bool) {
	if len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix) {
		return text[len(prefix):], true
	}
	return text, false
}

func (s *schema) findID(headers, names []string, chosen string) int {
	if chosen != "" {
		return findNamed(headers, chosen)
	}
	return firstOf(names, s.id.headers)
}

// findNamed finds a column that the caller names.
func findNamed(headers []string, name string) int {
	return slices.IndexFunc(headers, func(header string) bool {
		return fold(name) != "" && (fold(header) == fold(name) || fold(nameIn(header)) == fold(name))
	})
}

// firstOf returns the column of the most preferred header that is there, or -1.
func firstOf(names, preferred []string) int {
	for _, header := range preferred {
		if column := slices.Index(names, header); column >= 0 {
			return column
		}
	}
	return -1
}

// settleKeys gives each known header its key, and sets passwords aside.
func (f *file) settleKeys() {
	names := foldedNames(f.headers)
	for _, name := range f.options.Ignore {
		if column := findNamed(f.headers, name); column >= 0 {
			f.uses[column], names[column] = useIgnored, ""
		} else {
			f.fail(f.table.HeaderRow, "", "there is no column %.80q to ignore", name)
		}
	}
	id := f.schema.findID(f.headers, names, f.options.IDColumn)
	if id < 0 || isPasswordHeader(f.headers[id]) {
		f.fail(f.table.HeaderRow, "", "no column is left for the %s; it can be neither an ignored one nor a password", f.schema.id.key)
		return
	}
	f.columns[f.schema.id.key], f.uses[id] = id, f.schema.id.key
	keys := f.schema.keys
	if firstOf(names, roleNames.headers) >= 0 {
		keys = slices.Concat(keys, f.schema.limits)
	}
	for _, key := range keys {
		for _, header := range key.headers {
			if column := slices.Index(names, header); column >= 0 {
				f.claim(column, key.key)
			}
		}
	}
	for column, header := range f.headers {
		switch first := slices.Index(names, names[column]); {
		case f.uses[column] != "" && f.uses[column] != useIgnored:
		case isPasswordHeader(header):
			f.uses[column] = usePassword
		case names[column] != "" && first < column && f.uses[first] != "":
			f.failRepeated(column, first)
		case names[column] != "" && slices.Contains(f.schema.remarks, names[column]):
			f.uses[column] = useIgnored
		}
	}
}

func (f *file) claim(column int, key string) {
	first, taken := f.columns[key]
	switch {
	case key == keyActive, key == keyInactive:
		if f.statuses = append(f.statuses, column); len(f.statuses) == 1 {
			f.columns[keyActive] = column
		}
	case !taken:
		f.columns[key] = column
	case key == keyEmail:
		return // A further address is an attribute.
	default:
		f.failRepeated(column, first)
	}
	if f.uses[column] == "" {
		f.uses[column] = key
	}
}

func (f *file) failRepeated(column, first int) {
	f.uses[column] = useIgnored
	f.failAt(f.table.HeaderRow, column, "the column means the same as that of cell %s; remove one", sheet.CellName(f.table.HeaderRow, first))
}

// unsettled returns the columns that have a header and no use.
func (l *layout) unsettled() (columns []int) {
	for column, use := range l.uses {
		if use == "" && l.headers[column] != "" {
			columns = append(columns, column)
		}
	}
	return columns
}

// refuseUnknown is for assignments, where a misspelt limit must not be passed over.
func (f *file) refuseUnknown() {
	if _, ok := f.columns[keyRoles]; !ok {
		f.fail(f.table.HeaderRow, "", "the header has no column called role")
	}
	for _, column := range f.unsettled() {
		f.failAt(f.table.HeaderRow, column, "an assignment has only username, role, tenant, active, startsAt, expiresAt, constraints and number; "+
			"rename the column, or name it as one to ignore")
	}
}

// warnOfMereAttribute is for a column that becomes an attribute, though its header suggests more.
func (f *file) warnOfMereAttribute(column int) {
	warn := func(format string, args ...any) {
		f.warn(f.table.HeaderRow, f.uses[column], "the column is an attribute, and "+format, args...)
	}
	name, limited := fold(nameIn(f.headers[column])), "the role"
	if f.schema.id.key == keyUsername {
		if name == "groups" {
			warn("gives no groups: user.groups comes from the identity source")
		}
		if _, hasRoles := f.columns[keyRoles]; !hasRoles {
			return
		}
		limited = "the row's roles"
	}
	for _, limit := range assignmentLimits {
		if !slices.Contains(limit.headers, name) {
			continue
		}
		if slices.ContainsFunc(slices.Concat(f.schema.keys, f.schema.limits), func(known spellings) bool { return known.key == limit.key }) {
			warn("does not limit %s; if it should, call it %s", limited, limit.key)
		} else {
			warn("does not limit %s", limited)
		}
	}
}

func (l *layout) describeColumns() []Column {
	described := []Column{}
	for column, use := range l.uses {
		if email, ok := l.columns[keyEmail]; ok && email == column && use != keyEmail {
			use = fmt.Sprintf("%s and %s", use, keyEmail)
		}
		if use != "" {
			described = append(described, Column{l.headers[column], use})
		}
	}
	return described
}
