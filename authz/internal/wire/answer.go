package wire

import (
	"net/http"

	"google.golang.org/grpc/codes"

	"github.com/portcullis-authz/portcullis/pdp"
)

// Answer is a CheckResponse. The zero Answer refuses with 403.
type Answer struct {
	Permit bool
	// Status is the HTTP status of a refusal. Anything but 400 to 599 means 403,
	// so that a refusal never looks like success.
	Status int
	// Headers overwrite those of the upstream request on a permit, and those of
	// the reply on a refusal.
	Headers []pdp.Header
	// Remove names headers to take off a permitted request. Envoy removes them
	// after it has set Headers.
	Remove []string
	// Body is the body of a refusal.
	Body string
	// Metadata becomes the filter's dynamic metadata, for access logs.
	Metadata []Field
}

// Field is a string in the dynamic metadata.
type Field struct{ Name, Value string }

// Append appends the serialized CheckResponse to buffer. Invalid UTF-8 becomes
// U+FFFD, and so do NUL, CR and LF in a header, which Envoy passes on unchecked.
func (a *Answer) Append(buffer []byte) []byte {
	if a.Permit {
		buffer = a.appendPermit(buffer)
	} else {
		buffer = a.appendRefusal(buffer)
	}
	if len(a.Metadata) == 0 {
		return buffer
	}
	buffer, metadata := beginMessage(buffer, 4)
	for _, field := range a.Metadata {
		buffer = appendStructField(buffer, field)
	}
	return endMessage(buffer, metadata)
}

func (a *Answer) appendPermit(buffer []byte) []byte {
	buffer = appendStatus(buffer, uint64(codes.OK))
	buffer, okResponse := beginMessage(buffer, 3)
	buffer = a.appendHeaders(buffer)
	for _, name := range a.Remove {
		buffer = appendText(buffer, 5, headerText(name))
	}
	return endMessage(buffer, okResponse)
}

func (a *Answer) appendRefusal(buffer []byte) []byte {
	status := uint64(http.StatusForbidden)
	if a.Status >= 400 && a.Status <= 599 {
		status = uint64(a.Status)
	}
	buffer = appendStatus(buffer, uint64(refusalCode(status)))
	buffer, deniedResponse := beginMessage(buffer, 2)
	buffer = appendStatus(buffer, status)
	buffer = a.appendHeaders(buffer)
	if a.Body != "" {
		buffer = appendText(buffer, 3, validText(a.Body))
	}
	return endMessage(buffer, deniedResponse)
}

// refusalCode never returns OK: that code alone makes Envoy permit.
func refusalCode(status uint64) codes.Code {
	switch status {
	case http.StatusBadRequest:
		return codes.InvalidArgument
	case http.StatusUnauthorized:
		return codes.Unauthenticated
	case http.StatusNotFound:
		return codes.NotFound
	case http.StatusTooManyRequests:
		return codes.ResourceExhausted
	case http.StatusInternalServerError:
		return codes.Internal
	case http.StatusServiceUnavailable:
		return codes.Unavailable
	default:
		return codes.PermissionDenied
	}
}

// appendStatus writes a google.rpc.Status or an HttpStatus. Each is field 1 of
// its parent and has its code in field 1.
func appendStatus(buffer []byte, code uint64) []byte {
	buffer, status := beginMessage(buffer, 1)
	return endMessage(appendVarint(buffer, 1, code), status)
}

// appendHeaders writes HeaderValueOptions, field 2 of both kinds of response.
func (a *Answer) appendHeaders(buffer []byte) []byte {
	const overwriteIfExistsOrAdd = 2
	for _, header := range a.Headers {
		var option, value int
		buffer, option = beginMessage(buffer, 2)
		buffer, value = beginMessage(buffer, 1)
		buffer = appendText(buffer, 1, headerText(header.Name))
		buffer = appendText(buffer, 2, headerText(header.Value))
		buffer = endMessage(buffer, value)
		buffer = appendVarint(buffer, 3, overwriteIfExistsOrAdd)
		if header.Value == "" {
			// keep_empty_value: were the option dropped, a client's copy would survive.
			buffer = appendVarint(buffer, 4, 1)
		}
		buffer = endMessage(buffer, option)
	}
	return buffer
}

func appendStructField(buffer []byte, field Field) []byte {
	buffer, entry := beginMessage(buffer, 1)
	buffer = appendText(buffer, 1, validText(field.Name))
	buffer, value := beginMessage(buffer, 2)
	buffer = appendText(buffer, 3, validText(field.Value))
	return endMessage(endMessage(buffer, value), entry)
}
