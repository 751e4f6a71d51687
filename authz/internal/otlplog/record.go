package otlplog

import (
	"encoding/hex"

	logsv1 "go.opentelemetry.io/proto/otlp/logs/v1"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/pdp"
)

const eventName = "portcullis.decision"

// The numbers of the fields in OpenTelemetry's logs.proto and common.proto.
const (
	scopeLogRecords = 2

	recordTime, recordSeverity, recordBody, recordAttributes = 1, 2, 5, 6
	recordTraceID, recordObservedTime, recordEventName       = 9, 11, 12

	pairKey, pairValue = 1, 2
	valueString        = 1
)

// appendRecord appends one of a ScopeLogs' records. Its body is the line of the
// decision log, and its attributes are what a collector may want to route by.
func appendRecord(buffer []byte, record *audit.Record) []byte {
	buffer, start := begin(buffer, scopeLogRecords)
	for _, field := range []protowire.Number{recordTime, recordObservedTime} {
		buffer = protowire.AppendTag(buffer, field, protowire.Fixed64Type)
		buffer = protowire.AppendFixed64(buffer, uint64(record.Time.UnixNano()))
	}
	severity := uint64(logsv1.SeverityNumber_SEVERITY_NUMBER_WARN)
	if record.Decision.Verdict == pdp.Permit {
		severity = uint64(logsv1.SeverityNumber_SEVERITY_NUMBER_INFO)
	}
	buffer = protowire.AppendVarint(protowire.AppendTag(buffer, recordSeverity, protowire.VarintType), severity)
	buffer = appendString(buffer, recordEventName, eventName)

	var traceID [16]byte
	if id, err := hex.AppendDecode(traceID[:0], []byte(record.TraceID)); err == nil && len(id) == len(traceID) {
		buffer = protowire.AppendBytes(protowire.AppendTag(buffer, recordTraceID, protowire.BytesType), id)
	}

	buffer = appendAttribute(buffer, "portcullis.decision.id", record.ID)
	buffer = appendAttribute(buffer, "portcullis.decision.result", string(record.Decision.Verdict))
	buffer = appendAttribute(buffer, "portcullis.decision.code", string(record.Decision.Code))
	buffer = appendAttribute(buffer, "portcullis.service", record.Service)
	buffer = appendAttribute(buffer, "portcullis.tenant", record.Tenant)
	buffer = appendAttribute(buffer, "user.name", record.User)

	buffer, body := begin(buffer, recordBody)
	buffer, text := begin(buffer, valueString)
	return audit.InsertLength(audit.InsertLength(audit.InsertLength(record.AppendJSON(buffer), text), body), start)
}

func appendAttribute(buffer []byte, key, text string) []byte {
	if text == "" {
		return buffer
	}
	text, _ = audit.Storable(text)
	buffer, pair := begin(buffer, recordAttributes)
	buffer, value := begin(appendString(buffer, pairKey, key), pairValue)
	return audit.InsertLength(audit.InsertLength(appendString(buffer, valueString, text), value), pair)
}

// begin starts a field whose length is not known yet, and returns where that goes.
func begin(buffer []byte, field protowire.Number) (_ []byte, start int) {
	buffer = protowire.AppendTag(buffer, field, protowire.BytesType)
	return buffer, len(buffer)
}

func appendString(buffer []byte, field protowire.Number, text string) []byte {
	return protowire.AppendString(protowire.AppendTag(buffer, field, protowire.BytesType), text)
}
