package cli

import "io"

// cursorPage is a page of a list that goes on by --cursor.
type cursorPage[T any] struct {
	Items      []T
	NextCursor string
}

func (p cursorPage[T]) print(out io.Writer, rows [][]string, none string) error {
	if len(p.Items) == 0 {
		printLine(out, "%s", none)
		return nil
	}
	err := printTable(out, rows)
	printMore(out, p.NextCursor)
	return err
}

func printMore(out io.Writer, cursor string) {
	if cursor != "" {
		printLine(out, "There are more; add --cursor %s.", cursor)
	}
}
