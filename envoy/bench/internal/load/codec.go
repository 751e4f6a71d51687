package load

import (
	"fmt"
	"net/http"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
)

// Field numbers in CheckResponse and the messages inside it.
const (
	responseStatusField = 1
	responseDeniedField = 2
	deniedStatusField   = 1
	codeField           = 1
)

// answer is the part of a CheckResponse that decides what Envoy does.
type answer struct {
	code       uint64
	httpStatus uint64
}

// is reports whether the answer is a permit, or else a 403. A 401 or 503 also
// stops a request, but shows that the server never reached a decision.
func (a answer) is(permit bool) bool {
	if permit {
		return a.code == 0
	}
	return a.code != 0 && a.httpStatus == http.StatusForbidden
}

func (a answer) String() string {
	if a.code == 0 {
		return "a permit"
	}
	return fmt.Sprintf("a denial with HTTP status %d", a.httpStatus)
}

// codec sends requests that are already marshalled and reads two numbers of
// the response, which leaves the machine's cores to the server.
type codec struct{}

func (codec) Name() string { return "proto" }

func (codec) Marshal(message any) (mem.BufferSlice, error) {
	encoded, ok := message.(*[]byte)
	if !ok {
		return nil, fmt.Errorf("cannot send a %T", message)
	}
	return mem.BufferSlice{mem.SliceBuffer(*encoded)}, nil
}

func (codec) Unmarshal(data mem.BufferSlice, message any) (err error) {
	result, ok := message.(*answer)
	if !ok {
		return fmt.Errorf("cannot receive a %T", message)
	}
	buffer := data.MaterializeToBuffer(mem.DefaultBufferPool())
	defer buffer.Free()
	if result.code, err = number(buffer.ReadOnlyData(), responseStatusField, codeField); err != nil {
		return err
	}
	result.httpStatus, err = number(buffer.ReadOnlyData(), responseDeniedField, deniedStatusField, codeField)
	return err
}

// number returns the varint in a field, or in the fields nested within it, or
// zero if it is absent.
func number(message []byte, wanted protowire.Number, nested ...protowire.Number) (uint64, error) {
	for len(message) > 0 {
		field, wireType, length := protowire.ConsumeField(message)
		if length < 0 {
			return 0, protowire.ParseError(length)
		}
		if field != wanted {
			message = message[length:]
			continue
		}
		// ConsumeField has checked the tag and the value.
		_, _, tagLength := protowire.ConsumeTag(message)
		switch {
		case len(nested) == 0 && wireType == protowire.VarintType:
			value, _ := protowire.ConsumeVarint(message[tagLength:])
			return value, nil
		case len(nested) > 0 && wireType == protowire.BytesType:
			inner, _ := protowire.ConsumeBytes(message[tagLength:])
			return number(inner, nested[0], nested[1:]...)
		}
		return 0, fmt.Errorf("field %d has wire type %d", field, wireType)
	}
	return 0, nil
}
