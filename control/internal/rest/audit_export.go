package rest

import (
	"bufio"
	"encoding/json"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/portcullis-authz/portcullis/control/internal/audit"
)

const (
	jsonLinesType   = "application/jsonl"
	csvType         = "text/csv"
	maxAuditExports = 4
)

type auditExportInput struct {
	AuditFilter
	Format string `query:"format" enum:"jsonl,csv" default:"jsonl"`
	Limit  int    `query:"limit" minimum:"1" doc:"By default every record that matches"`
}

func (s *service) registerAuditExport() {
	route := operation(auditTag, "exportDecisions", http.MethodGet, "audit/export", "Download recorded decisions, newest first")
	route.Description = "A failure after the first byte breaks the transfer, so an answer that ends properly is whole."
	text := &huma.MediaType{Schema: &huma.Schema{Type: huma.TypeString}}
	route.Responses = map[string]*huma.Response{"200": {Content: map[string]*huma.MediaType{jsonLinesType: text, csvType: text}}}
	registerStream(s, route, maxAuditExports, s.exportDecisions)
}

func (s *service) exportDecisions(ctx huma.Context, input *auditExportInput) {
	request, writer := humago.Unwrap(ctx)
	body, readmit := &download{writer: writer}, s.readmitter(request)
	buffer := bufio.NewWriterSize(body, 64<<10)
	lines := json.NewEncoder(buffer)
	lines.SetEscapeHTML(false)
	mediaType, write := jsonLinesType, func(record audit.Record) error { return lines.Encode(record) }
	if input.Format == "csv" {
		_, _ = buffer.WriteString(audit.CSVHeader()) // Flush reports it.
		mediaType, write = csvType+"; charset=utf-8", func(record audit.Record) error {
			_, err := buffer.Write(record.AppendCSV(buffer.AvailableBuffer()))
			return err
		}
	}
	writer.Header().Set("Content-Type", mediaType)
	writer.Header().Set("Content-Disposition", `attachment; filename="decisions.`+input.Format+`"`)
	if request.Method == http.MethodHead {
		return
	}
	err := s.Trail.Export(ctx.Context(), input.filter(), input.Limit, func(record audit.Record) error {
		if err := readmit(); err != nil {
			return err
		}
		return write(recordFor(ctx.Context(), record))
	})
	if err == nil {
		err = buffer.Flush()
	}
	if err == nil {
		return
	}
	failure := streamProblem(ctx, err)
	if body.begun {
		panic(http.ErrAbortHandler) // Part of an export looks like a whole one. Only a broken transfer says otherwise.
	}
	writer.Header().Del("Content-Disposition")
	failure.write(writer)
}
