package store

import (
	"strconv"
	"strings"
)

// Sizes of a page.
const (
	DefaultPageSize = 100
	MaxPageSize     = 1000
)

// Page is one part of a listing.
type Page[T any] struct {
	// Items is never nil.
	Items []T
	// Next is the cursor of the next page, or empty on the last.
	Next string
}

func pageSize(limit int) (int, error) {
	switch {
	case limit == 0:
		return DefaultPageSize, nil
	case limit < 0 || limit > MaxPageSize:
		return 0, invalid("limit", "expected 1 to %d, found %d", MaxPageSize, limit)
	}
	return limit, nil
}

// pageOf takes up to limit+1 items. The extra one shows that there is another page.
func pageOf[T any](items []T, limit int, cursor func(last *T) string) Page[T] {
	if len(items) <= limit {
		return Page[T]{Items: append([]T{}, items...)}
	}
	return Page[T]{items[:limit], cursor(&items[limit-1])}
}

func badCursor() error { return invalid("cursor", "this is not a cursor from an earlier page") }

// conditions builds a WHERE clause.
type conditions struct {
	clauses []string
	args    []any
	err     error
}

// add takes a clause in which every ? stands for the value.
func (c *conditions) add(clause string, value any) {
	c.args = append(c.args, value)
	c.clauses = append(c.clauses, "("+strings.ReplaceAll(clause, "?", "$"+strconv.Itoa(len(c.args)))+")")
}

// addText passes over empty text.
func (c *conditions) addText(field, clause, text string) {
	switch {
	case !isStorable(text):
		c.err = invalid(field, unstorableText)
	case text != "":
		c.add(clause, text)
	}
}

func (c *conditions) sql() string {
	if len(c.clauses) == 0 {
		return "true"
	}
	return strings.Join(c.clauses, " AND ")
}
