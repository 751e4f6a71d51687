package store

import (
	"bufio"
	"context"
	"io"

	"github.com/jackc/pgx/v5"

	"github.com/portcullis-authz/portcullis/control/internal/store/modelfile"
)

// Format is the syntax of an exported model file.
type Format = modelfile.Format

// The formats.
const (
	YAML = modelfile.YAML
	JSON = modelfile.JSON
)

// Export writes the whole model as a file that loads by itself. It streams from
// one snapshot, and the same model always gives the same bytes. After an error,
// what was written is incomplete and must not be used.
func (s *Store) Export(ctx context.Context, to io.Writer, format Format) (position Position, err error) {
	err = s.snapshot(ctx, func(tx pgx.Tx) error {
		if position, err = ReadPosition(ctx, tx); err != nil {
			return err
		}
		settings, _, err := readSettings(ctx, tx)
		if err != nil {
			return err
		}
		buffered := bufio.NewWriterSize(to, 64<<10)
		file := modelfile.NewWriter(buffered, format)
		file.Head(struct {
			Version int `json:"version"`
			Settings
		}{1, settings})
		for _, section := range []func() error{
			exportList(ctx, tx, file, "permissions", permissions, "position"),
			exportList(ctx, tx, file, "roles", roles, "position"),
			exportList(ctx, tx, file, "tenants", tenants, "position"),
			exportList(ctx, tx, file, "policies", policies, "position"),
			exportList(ctx, tx, file, "separations", separations, "position"),
			exportList(ctx, tx, file, "resources", resources, "sort_key"),
			exportList(ctx, tx, file, "users", users, "sort_key"),
			file.Close, buffered.Flush,
		} {
			if err := section(); err != nil {
				return err
			}
		}
		return nil
	})
	return position, err
}

func exportList[T any](ctx context.Context, q Querier, file *modelfile.Writer, list string, t *table[T], order string) func() error {
	return func() error {
		return t.each(ctx, q, `ORDER BY t.`+order, nil, func(entry *Entry[T], _ string) error { return file.Entry(list, &entry.Value) })
	}
}
