package wire

import (
	"errors"
	"net/http"

	"github.com/portcullis-authz/portcullis/pdp"
)

// This file is the caller's side of a check, for those who ask in Envoy's place.

// Append appends the serialized CheckRequest to buffer, in the form that Envoy
// sends with encode_raw_headers and pack_as_bytes. It leaves out JWTMetadata.
func (c *Check) Append(buffer []byte) []byte {
	var attributes, source, address, socket int
	buffer, attributes = beginMessage(buffer, 1)
	buffer, source = beginMessage(buffer, 1)
	buffer, address = beginMessage(buffer, 1)
	buffer, socket = beginMessage(buffer, 1)
	buffer = endMessage(endMessage(appendText(buffer, 2, c.PeerAddress), socket), address)
	buffer = endMessage(appendText(buffer, 4, c.Principal), source)
	if c.HasHTTP {
		var request int
		buffer, request = beginMessage(buffer, 4)
		buffer = endMessage(c.appendHTTPRequest(buffer), request)
	}
	for _, extension := range [...]Field{
		{"service", c.Extensions.Service}, {"resource", c.Extensions.Resource}, {"action", c.Extensions.Action}, {"fail_open", c.Extensions.FailOpen},
	} {
		if extension.Value != "" {
			var entry int
			buffer, entry = beginMessage(buffer, 10)
			buffer = endMessage(appendText(appendText(buffer, 1, extension.Name), 2, extension.Value), entry)
		}
	}
	return endMessage(buffer, attributes)
}

func (c *Check) appendHTTPRequest(buffer []byte) []byte {
	buffer, request := beginMessage(buffer, 2)
	buffer = appendText(buffer, 2, c.Method)
	buffer = appendText(buffer, 4, c.Path)
	buffer = appendText(buffer, 5, c.Host)
	buffer = appendVarint(buffer, 9, uint64(c.Size)) //nolint:gosec // Protobuf sends an int64 as its two's complement.
	buffer = appendText(buffer, 10, c.Protocol)
	buffer = appendText(buffer, 12, c.Body)
	buffer, headers := beginMessage(buffer, 13)
	for _, header := range c.Headers {
		var entry int
		buffer, entry = beginMessage(buffer, 1)
		buffer = endMessage(appendText(appendText(buffer, 1, header.Name), 3, header.Value), entry)
	}
	return endMessage(endMessage(buffer, headers), request)
}

var (
	errMalformedAnswer = errors.New("the answer is not a valid protobuf message")
	errUnclearAnswer   = errors.New("the answer is neither a whole permit nor a whole refusal")
)

// Decode replaces a with the content of a serialized CheckResponse, which its
// strings alias. Unlike Envoy, which lets a request through on an empty answer,
// it takes only an OK status with an ok_response for a permit. After an error a is zero.
func (a *Answer) Decode(message string) error {
	var r answerReader
	r.readResponse(message)
	*a = Answer{}
	switch {
	case r.malformed:
		return errMalformedAnswer
	case r.statuses != 1 || r.permits+r.refusals != 1 || (r.code == 0) != (r.permits == 1):
		return errUnclearAnswer
	}
	*a = r.answer
	if a.Permit = r.permits == 1; !a.Permit && (a.Status < 400 || a.Status > 599) {
		a.Status = http.StatusForbidden
	}
	return nil
}

type answerReader struct {
	answer                      Answer
	code                        int64
	statuses, permits, refusals int
	malformed                   bool
}

func (r *answerReader) readResponse(message string) {
	f := fields{rest: message, malformed: &r.malformed}
	for f.next() {
		switch f.tag {
		case 1<<3 | delimited:
			r.statuses++
			r.code = r.readCode(f.value)
		case 2<<3 | delimited:
			r.refusals++
			r.answer.Status, r.answer.Body = int(r.readCode(r.last(f.value, 1))), r.last(f.value, 3)
			r.readHeaders(f.value)
		case 3<<3 | delimited:
			r.permits++
			r.readHeaders(f.value)
			r.each(f.value, 5, func(name string) { r.answer.Remove = append(r.answer.Remove, name) })
		case 4<<3 | delimited:
			r.each(f.value, 1, func(entry string) {
				r.answer.Metadata = append(r.answer.Metadata, Field{Name: r.last(entry, 1), Value: r.last(r.last(entry, 2), 3)})
			})
		}
	}
}

// readCode reads a google.rpc.Status or an HttpStatus.
func (r *answerReader) readCode(message string) (code int64) {
	f := fields{rest: message, malformed: &r.malformed}
	for f.next() {
		if f.tag == 1<<3|varint {
			code = f.int64()
		}
	}
	return code
}

func (r *answerReader) readHeaders(response string) {
	r.each(response, 2, func(option string) {
		header := r.last(option, 1)
		r.answer.Headers = append(r.answer.Headers, pdp.Header{Name: r.last(header, 1), Value: r.last(header, 2)})
	})
}

// each visits the content of every delimited field with a number.
func (r *answerReader) each(message string, number uint64, visit func(string)) {
	f := fields{rest: message, malformed: &r.malformed}
	for f.next() {
		if f.tag == number<<3|delimited {
			visit(f.value)
		}
	}
}

func (r *answerReader) last(message string, number uint64) (content string) {
	r.each(message, number, func(value string) { content = value })
	return content
}
