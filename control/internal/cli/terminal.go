package cli

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode/utf16"
)

// inert escapes whatever could move a terminal's cursor, start a line or reorder text.
func inert(text string) string { return escapeWith(escapeForYAML, text) }

func escapeWith(escape func(rune) string, text string) string {
	var out strings.Builder
	out.Grow(len(text))
	for _, r := range text {
		if strconv.IsGraphic(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(escape(r))
		}
	}
	return out.String()
}

func escapeForJSON(r rune) (escaped string) {
	for _, unit := range utf16.AppendRune(nil, r) {
		escaped += fmt.Sprintf(`\u%04x`, unit)
	}
	return escaped
}

func escapeForYAML(r rune) string {
	if utf16.RuneLen(r) == 2 {
		return fmt.Sprintf(`\U%08x`, r)
	}
	return escapeForJSON(r)
}

// printLine writes one line, whatever the arguments hold.
func printLine(out io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintln(out, inert(fmt.Sprintf(format, args...)))
}

// printTable aligns rows under their heading, with a dash for an empty cell.
func printTable(out io.Writer, rows [][]string) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if cells[i] = inert(cell); cells[i] == "" {
				cells[i] = "-"
			}
		}
		_, _ = fmt.Fprintln(table, strings.Join(cells, "\t")) // Flush reports it.
	}
	return table.Flush()
}
