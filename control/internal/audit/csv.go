package audit

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/sheet"
)

var csvColumns = []struct {
	name string
	of   func(*Record) string
}{
	{"id", func(r *Record) string { return r.ID }},
	{"time", func(r *Record) string { return r.Time.Format(time.RFC3339Nano) }},
	{"user", func(r *Record) string { return r.User }},
	{"service", func(r *Record) string { return r.Service }},
	{"tenant", func(r *Record) string { return r.Tenant }},
	{"resource", func(r *Record) string { return r.Resource }},
	{"action", func(r *Record) string { return r.Action }},
	{"decision", func(r *Record) string { return r.Decision }},
	{"code", func(r *Record) string { return r.Code }},
	{"reason", func(r *Record) string { return r.Reason }},
	{"role", func(r *Record) string { return r.Role }},
	{"permission", func(r *Record) string { return r.Permission }},
	{"policy", func(r *Record) string { return r.Policy }},
	{"rule", func(r *Record) string { return r.Rule }},
	{"status", func(r *Record) string { return strconv.Itoa(int(r.Status)) }},
	{"dryRun", func(r *Record) string { return strconv.FormatBool(r.DryRun) }},
	{"clientAddress", func(r *Record) string { return r.ClientAddress }},
	{"userAgent", func(r *Record) string { return r.UserAgent }},
	{"requestId", func(r *Record) string { return r.RequestID }},
	{"traceId", func(r *Record) string { return r.TraceID }},
	{"durationMicros", func(r *Record) string { return strconv.FormatFloat(r.DurationMicros, 'f', -1, 64) }},
	{"revision", func(r *Record) string { return strconv.FormatInt(r.Revision, 10) }},
	{"origin", func(r *Record) string { return r.Origin }},
	{"caller", func(r *Record) string { return r.Caller }},
	{"source", func(r *Record) string { return r.Source }},
	{"host", func(r *Record) string { return r.Host }},
	{"method", func(r *Record) string { return r.Method }},
	{"path", func(r *Record) string { return r.Path }},
	{"query", func(r *Record) string { return r.Query }},
	{"groups", func(r *Record) string { return listCell(r.Groups) }},
	{"shadow", func(r *Record) string { return listCell(r.Shadow) }},
	{"inputs", func(r *Record) string { return string(r.Inputs) }},
	{"explanation", func(r *Record) string { return string(r.Explanation) }},
	{"truncated", func(r *Record) string { return strconv.FormatBool(r.Truncated) }},
	{"breakGlass", func(r *Record) string { return strconv.FormatBool(r.BreakGlass) }},
	{"approvalId", func(r *Record) string { return r.ApprovalID }},
	{"firstSubmitter", func(r *Record) string { return r.FirstSubmitter }},
}

func listCell[T any](list []T) string {
	if len(list) == 0 {
		return ""
	}
	text, _ := json.Marshal(list) // It holds only strings.
	return string(text)
}

// CSVHeader is the line that names the columns of AppendCSV.
func CSVHeader() string {
	names := make([]string, len(csvColumns))
	for i, c := range csvColumns {
		names[i] = c.name
	}
	return strings.Join(names, ",") + "\r\n"
}

// AppendCSV appends a line in which no text can become a formula.
func (r *Record) AppendCSV(line []byte) []byte {
	for i, c := range csvColumns {
		if i > 0 {
			line = append(line, ',')
		}
		line = sheet.AppendInert(line, c.of(r))
	}
	return append(line, "\r\n"...)
}
