package sheet

import (
	"fmt"
	"strings"
)

// Error is a fault in the form of a file. It never repeats the file's text, which may hold passwords.
type Error struct {
	// Row is zero if the fault is the whole file's.
	Row     int
	Message string
}

func (e *Error) Error() string { return e.Message }

func errorAt(row int, format string, args ...any) *Error {
	return &Error{row, fmt.Sprintf(format, args...)}
}

// scanner splits text into rows. encoding/csv would not do: it drops empty
// rows from the count, knows no lone CR, and changes a CRLF within a cell.
type scanner struct {
	rest      string
	separator byte
	// row is the number of the row in fields, as a spreadsheet shows it.
	row    int
	fields []string
}

func (s *scanner) more() bool { return s.rest != "" }

// next reads a row. After an error, there is no telling where the next begins.
func (s *scanner) next() *Error {
	s.row++
	for s.fields = s.fields[:0]; ; {
		field, err := s.field()
		if err != nil {
			return err
		}
		// Spreadsheets can save thousands of empty columns.
		if len(s.fields) < MaxColumns {
			s.fields = append(s.fields, field)
		} else if !isEmpty(field) {
			return errorAt(s.row, "the row has more than the limit of %d columns", MaxColumns)
		}
		switch {
		case s.rest == "":
			return nil
		case s.rest[0] == s.separator:
			s.rest = s.rest[1:]
		default:
			s.rest = strings.TrimPrefix(strings.TrimPrefix(s.rest, "\r"), "\n")
			return nil
		}
	}
}

func (s *scanner) field() (string, *Error) {
	quoted, isQuoted := strings.CutPrefix(strings.TrimLeft(s.rest, " "), `"`)
	if !isQuoted {
		end := 0
		for !s.endsField(s.rest[end:]) {
			end++
		}
		field := s.rest[:end]
		s.rest = s.rest[end:]
		return field, nil
	}
	for end := 0; ; end += len(`""`) {
		distance := strings.IndexByte(quoted[end:], '"')
		if distance < 0 {
			return "", errorAt(s.row, "the quote that opens cell %s is never closed; the file may be cut short", CellName(s.row, len(s.fields)))
		}
		if end += distance; strings.HasPrefix(quoted[end:], `""`) {
			continue
		}
		if s.rest = strings.TrimLeft(quoted[end+1:], " "); !s.endsField(s.rest) {
			return "", errorAt(s.row, "text follows the closing quote of cell %s; within quotes, write a quote twice", CellName(s.row, len(s.fields)))
		}
		return strings.ReplaceAll(quoted[:end], `""`, `"`), nil
	}
}

func (s *scanner) endsField(rest string) bool {
	return rest == "" || rest[0] == s.separator || rest[0] == '\n' || rest[0] == '\r'
}

// filled counts the row's values, and gives the number of columns up to the last.
func (s *scanner) filled() (count, width int) {
	for i, field := range s.fields {
		if !isEmpty(field) {
			count, width = count+1, i+1
		}
	}
	return count, width
}

func isEmpty(field string) bool { return strings.TrimFunc(field, isPadding) == "" }
