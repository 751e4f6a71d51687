package audit

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
)

// row is a row of privilege_audit.
type row struct {
	*syncv1.Decision
	evaluated bool
}

// column moves one field in Postgres's binary format. That takes a fraction
// of the time that pgx's reflection does, on the path of every record.
type column struct {
	name string
	// write appends the value with its length. read is given nil for NULL.
	write func([]byte, *row) []byte
	read  func([]byte, *row) error
}

// postgresEpoch is the year 2000, in microseconds since 1970.
const postgresEpoch = 946_684_800_000_000

// decidingColumns are what deciding a request again needs.
var decidingColumns = []column{
	integerColumn("time", postgresEpoch, func(r *row) *int64 { return &r.Time }),
	bytesColumn("id", func(r *row) *[]byte { return &r.Id }),
	textColumn("username", func(r *row) *string { return &r.User }),
	{"groups", writeGroups, readGroups},
	textColumn("source", func(r *row) *string { return &r.Source }),
	textColumn("service", func(r *row) *string { return &r.Service }),
	textColumn("tenant", func(r *row) *string { return &r.Tenant }),
	textColumn("host", func(r *row) *string { return &r.Host }),
	textColumn("resource", func(r *row) *string { return &r.Resource }),
	textColumn("action", func(r *row) *string { return &r.Action }),
	textColumn("decision", func(r *row) *string { return &r.Decision.Decision }),
	textColumn("code", func(r *row) *string { return &r.Code }),
	textColumn("role", func(r *row) *string { return &r.Role }),
	textColumn("permission", func(r *row) *string { return &r.Permission }),
	textColumn("policy", func(r *row) *string { return &r.Policy }),
	textColumn("client_address", func(r *row) *string { return &r.ClientAddress }),
	textColumn("user_agent", func(r *row) *string { return &r.UserAgent }),
	textColumn("method", func(r *row) *string { return &r.Method }),
	textColumn("path", func(r *row) *string { return &r.Path }),
	textColumn("query", func(r *row) *string { return &r.Query }),
	bytesColumn("inputs", func(r *row) *[]byte { return &r.Inputs }),
	flagColumn("truncated", func(r *row) *bool { return &r.Truncated }),
	flagColumn("allow_encoded_slashes", func(r *row) *bool { return &r.AllowEncodedSlashes }),
	flagColumn("tenant_required", func(r *row) *bool { return &r.TenantRequired }),
	textColumn("approval_id", func(r *row) *string { return &r.ApprovalId }),
}

var allColumns = append([]column{
	flagColumn("evaluated", func(r *row) *bool { return &r.evaluated }),
	flagColumn("dry_run", func(r *row) *bool { return &r.DryRun }),
	flagColumn("break_glass", func(r *row) *bool { return &r.BreakGlass }),
	textColumn("first_submitter", func(r *row) *string { return &r.FirstSubmitter }),
	textColumn("reason", func(r *row) *string { return &r.Reason }),
	textColumn("rule", func(r *row) *string { return &r.Rule }),
	textColumn("request_id", func(r *row) *string { return &r.RequestId }),
	textColumn("trace_id", func(r *row) *string { return &r.TraceId }),
	integerColumn("duration_nanos", 0, func(r *row) *int64 { return &r.DurationNanos }),
	integerColumn("revision", 0, func(r *row) *int64 { return &r.Revision }),
	bytesColumn("explanation", func(r *row) *[]byte { return &r.Explanation }),
	{"status", writeStatus, readStatus},
	{"shadow", writeShadow, readShadow},
}, decidingColumns...)

func namesOf(columns []column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return strings.Join(names, ", ")
}

func copyRecords(ctx context.Context, tx pgx.Tx, records []readRecord, evaluated bool) error {
	if len(records) == 0 {
		return nil
	}
	data := append(make([]byte, 0, 512*len(records)), "PGCOPY\n\xff\r\n\x00"+"\x00\x00\x00\x00"+"\x00\x00\x00\x00"...)
	current := &row{evaluated: evaluated}
	for _, record := range records {
		data, current.Decision = append(data, 0, byte(len(allColumns))), record.Decision //nolint:gosec // There are few.
		for _, c := range allColumns {
			data = c.write(data, current)
		}
	}
	_, err := tx.Conn().PgConn().CopyFrom(ctx, bytes.NewReader(append(data, 0xff, 0xff)), `COPY privilege_audit (`+namesOf(allColumns)+`) FROM STDIN BINARY`)
	return err
}

// selectRows takes the clauses that follow FROM.
func selectRows(ctx context.Context, tx pgx.Tx, columns []column, clauses string, args []any) ([]row, error) {
	args = append([]any{pgx.QueryResultFormats{pgx.BinaryFormatCode}, pgx.QueryExecModeCacheDescribe}, args...)
	rows, _ := tx.Query(ctx, `SELECT `+namesOf(columns)+` FROM privilege_audit `+clauses, args...)
	var current row
	return pgx.CollectRows(rows, func(values pgx.CollectableRow) (row, error) {
		current.Decision = new(syncv1.Decision)
		for i, value := range values.RawValues() {
			if err := columns[i].read(value, &current); err != nil {
				return row{}, err
			}
		}
		return current, nil
	})
}

// appendInt32 writes a negative value in two's complement.
func appendInt32(data []byte, value int) []byte {
	return binary.BigEndian.AppendUint32(data, uint32(value)) //nolint:gosec // Lengths are bounded by repair.
}

func appendText(data []byte, text string) []byte {
	return append(appendInt32(data, len(text)), text...)
}

func appendOrNull(data, value []byte) []byte {
	if len(value) == 0 {
		return appendInt32(data, -1)
	}
	return append(appendInt32(data, len(value)), value...)
}

func textColumn(name string, field func(*row) *string) column {
	return column{name,
		func(data []byte, r *row) []byte { return appendText(data, *field(r)) },
		func(value []byte, r *row) error { *field(r) = string(value); return nil }}
}

func bytesColumn(name string, field func(*row) *[]byte) column {
	return column{name,
		func(data []byte, r *row) []byte { return appendOrNull(data, *field(r)) },
		func(value []byte, r *row) error { *field(r) = bytes.Clone(value); return nil }}
}

func flagColumn(name string, field func(*row) *bool) column {
	return column{name,
		func(data []byte, r *row) []byte {
			if *field(r) {
				return appendText(data, "\x01")
			}
			return appendText(data, "\x00")
		},
		func(value []byte, r *row) error { *field(r) = value[0] != 0; return nil }}
}

//nolint:gosec // Two's complement both ways.
func integerColumn(name string, origin int64, field func(*row) *int64) column {
	return column{name,
		func(data []byte, r *row) []byte {
			return binary.BigEndian.AppendUint64(appendInt32(data, 8), uint64(*field(r)-origin))
		},
		func(value []byte, r *row) error {
			*field(r) = int64(binary.BigEndian.Uint64(value)) + origin
			return nil
		}}
}

func writeStatus(data []byte, r *row) []byte { return appendInt32(appendInt32(data, 4), int(r.Status)) }

func readStatus(value []byte, r *row) error {
	r.Status = int32(binary.BigEndian.Uint32(value)) //nolint:gosec // Two's complement.
	return nil
}

// An array starts with its dimensions, whether it has nulls, its element's type, its length and its first index.
const arrayHeaderBytes = 20

func writeGroups(data []byte, r *row) []byte {
	if len(r.Groups) == 0 {
		return appendOrNull(data, nil)
	}
	size := arrayHeaderBytes
	for _, group := range r.Groups {
		size += 4 + len(group)
	}
	for _, value := range []int{size, 1, 0, pgtype.TextOID, len(r.Groups), 1} {
		data = appendInt32(data, value)
	}
	for _, group := range r.Groups {
		data = appendText(data, group)
	}
	return data
}

func readGroups(value []byte, r *row) error {
	for rest := value[min(len(value), arrayHeaderBytes):]; len(rest) > 0; {
		end := 4 + binary.BigEndian.Uint32(rest)
		r.Groups, rest = append(r.Groups, string(rest[4:end])), rest[end:]
	}
	return nil
}

func writeShadow(data []byte, r *row) []byte {
	var text []byte
	if len(r.Shadow) > 0 {
		text, _ = json.Marshal(r.Shadow) // It holds only strings.
	}
	return appendOrNull(data, text)
}

func readShadow(value []byte, r *row) error {
	if value == nil {
		return nil
	}
	return json.Unmarshal(value, &r.Shadow)
}
