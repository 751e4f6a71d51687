package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
)

// The limits of a file. Empty rows and cells do not count.
const (
	MaxBytes   = 64 << 20
	MaxRows    = 200_000
	MaxColumns = 500
	MaxValues  = 5_000_000
	// MaxHeaderRow is how far down the header may be.
	MaxHeaderRow = 30
)

// ErrNoHeader says that no row near the top was accepted as the header.
var ErrNoHeader = errors.New("no header")

// Table is a file whose form has been checked.
type Table struct {
	// Header has no empty cells at its end.
	Header    []string
	HeaderRow int
	// RowCount is the number of rows below the header that are not empty.
	RowCount int
	// Windows1252 says that the file was not Unicode, so that its encoding is a guess.
	Windows1252 bool
	// Exact can be set to refuse a row that differs from the header even in its number of final empty cells.
	Exact bool

	// body stands just after the header.
	body scanner
	// width is the header's number of cells, empty ones included, and padding how many more every row has.
	width, padding int
}

// Row is a row that is not empty. It has a Fault, or else a cell for each of the header's.
type Row struct {
	Number int
	Cells  []Cell
	Fault  string
}

var separatorLine = regexp.MustCompile(`(?i)\A"?sep=([,;\t|:^~])"?[,;\t ]*(\r\n|\r|\n)`)

// Rating says how much a row looks like the header.
type Rating struct {
	// Known counts its known headers. It is zero if the row cannot be the header.
	Known int
	// Vague says that it rests on a word such as "User", which a title or a value may be too.
	Vague bool
}

// Open finds a file's encoding, separator and header, and holds it to the limits. Any error but ErrNoHeader is an *Error.
func Open(data []byte, rate func(header []string) Rating) (*Table, error) {
	if len(data) > MaxBytes {
		return nil, errorAt(0, "the file is larger than the limit of %d MiB", MaxBytes>>20)
	}
	text, guessed, err := decode(data)
	if err != nil {
		return nil, errorAt(0, "%v", err)
	}
	if isEmpty(text) {
		return nil, errorAt(0, "the file is empty")
	}
	separators := ",;\t|"
	// A spreadsheet hides this line, so it is no row.
	if line := separatorLine.FindStringSubmatch(text); line != nil {
		separators, text = line[1], text[len(line[0]):]
	}
	var best candidate
	var fault error
	for _, separator := range []byte(separators) {
		found, err := findHeader(scanner{rest: text, separator: separator}, rate)
		if found.beats(best) {
			best = found
		}
		if separator == separators[0] && err != nil {
			fault = err
		}
	}
	switch {
	case best.table != nil:
		best.table.Windows1252 = guessed
		return best.table, best.table.measure()
	case fault != nil:
		return nil, fault
	}
	return nil, ErrNoHeader
}

type candidate struct {
	Rating
	table  *Table
	filled int
}

// beats takes the row that is better or wider, but not one that the other's table explains.
func (c candidate) beats(other candidate) bool {
	switch {
	case c.Known == 0 || other.Known == 0:
		return c.Known > 0
	case other.hasRow(c.table.HeaderRow):
		return other.yieldsTo(c)
	case c.hasRow(other.table.HeaderRow):
		return !c.yieldsTo(other)
	}
	order := cmp.Or(c.Known-other.Known, c.filled-other.filled)
	return order > 0 || order == 0 && other.yieldsTo(c)
}

// yieldsTo reports whether c is only a title, though the other row is no wider.
func (c candidate) yieldsTo(other candidate) bool {
	return c.Vague && c.Known == 1 && !other.Vague
}

// hasRow reports whether a row is below the header and has its columns, of which there are several.
func (c candidate) hasRow(number int) bool {
	s, columns := c.table.body, len(c.table.Header)
	if number <= s.row || columns == 1 {
		return false
	}
	for s.row < number {
		if !s.more() || s.next() != nil {
			return false
		}
	}
	_, width := s.filled()
	return width <= columns && columns <= len(s.fields)
}

// findHeader passes over a title that reads like a header, such as "User,admin".
func findHeader(s scanner, rate func([]string) Rating) (best candidate, _ *Error) {
	const beyondDoubt = 3
	for s.more() && s.row < MaxHeaderRow && best.Known < beyondDoubt {
		if err := s.next(); err != nil {
			return best, err
		}
		filled, width := s.filled()
		header := make([]string, width)
		for i := range header {
			header[i] = cellOf(s.fields[i]).Text
		}
		body := scanner{rest: s.rest, separator: s.separator, row: s.row}
		found := candidate{rate(header), &Table{Header: header, HeaderRow: s.row, body: body, width: len(s.fields)}, filled}
		if filled >= best.filled && found.beats(best) {
			best = found
		}
	}
	return best, nil
}

// measure reads the whole file without keeping any, so that one past a limit costs little.
func (t *Table) measure() error {
	values, narrowest, widest := 0, MaxColumns, 0
	for s := t.body; s.more(); {
		if err := s.next(); err != nil {
			return err
		}
		filled, _ := s.filled()
		if filled == 0 {
			continue
		}
		narrowest, widest = min(narrowest, len(s.fields)), max(widest, len(s.fields))
		if t.RowCount++; t.RowCount > MaxRows {
			return errorAt(0, "the file has more than the limit of %d rows; split it", MaxRows)
		}
		if values += filled; values > MaxValues {
			return errorAt(0, "the file has more than the limit of %d values; split it, or drop columns", MaxValues)
		}
	}
	// In only some rows, a further cell is the mark of a separator that should have been quoted.
	if narrowest == widest {
		t.padding = max(0, widest-t.width)
	}
	return nil
}

// Rows yields the rows below the header. Each one's Cells last until the next.
func (t *Table) Rows() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		cells := make([]Cell, len(t.Header))
		for s := t.body; s.more() && s.next() == nil; { // measure has found no error.
			_, used := s.filled()
			if used == 0 {
				continue
			}
			row := Row{Number: s.row, Fault: t.misfit(s.row, len(s.fields), used)}
			if row.Fault == "" {
				for i := range cells {
					cells[i] = cellOf(s.fields[i])
				}
				row.Cells = cells
			}
			if slices.EqualFunc(row.Cells, t.Header, func(cell Cell, name string) bool { return cell.Text == name }) {
				row.Cells, row.Fault = nil, "the row repeats the header; remove it"
			}
			if !yield(row) {
				return
			}
		}
	}
}

func (t *Table) misfit(row, length, used int) string {
	switch named := len(t.Header); {
	case length < named, t.Exact && length < t.width:
		return fmt.Sprintf("the row has only %d of the header's %d cells; the file may be cut short", length, t.width)
	case length > t.width+t.padding, length > t.width && (t.Exact || used > named):
		return fmt.Sprintf("the row has %d cells and the header %d; put quotes around a value that holds the separator", length, t.width)
	case used > named:
		return "cell " + CellName(row, used-1) + " has a value, and its column has no header"
	}
	return ""
}
