package wire

import (
	"unsafe"

	"google.golang.org/protobuf/encoding/protowire"
)

// A tag is a field's number, shifted left by three, and its wire type. A field
// of the wrong type thus matches no case and is skipped, as protobuf requires.
const (
	varint    = uint64(protowire.VarintType)
	delimited = uint64(protowire.BytesType)
)

// fields walks over the fields of one message.
type fields struct {
	tag uint64
	// value is a delimited field's content, or the encoding of any other.
	value     string
	rest      string
	malformed *bool
}

// next moves to the next field. It returns false at the end or at a fault.
func (f *fields) next() bool {
	rest := f.rest
	if len(rest) == 0 {
		return false
	}
	// Most fields are short strings, with one byte each of tag and length.
	if len(rest) >= 2 && uint64(rest[0])&0x87 == delimited && rest[0]>>3 != 0 && rest[1] < 0x80 {
		if end := 2 + int(rest[1]); end <= len(rest) {
			f.tag, f.value, f.rest = uint64(rest[0]), rest[2:end], rest[end:]
			return true
		}
	}
	if !f.nextOfAnyShape() {
		*f.malformed = true
		return false
	}
	return true
}

func (f *fields) nextOfAnyShape() bool {
	data := readOnlyBytes(f.rest)
	number, wireType, tagLength := protowire.ConsumeTag(data)
	if tagLength < 0 || !number.IsValid() {
		return false
	}
	length := protowire.ConsumeFieldValue(number, wireType, data[tagLength:])
	if length < 0 {
		return false
	}
	start, end := tagLength, tagLength+length
	if wireType == protowire.BytesType {
		_, prefixLength := protowire.ConsumeVarint(data[start:])
		start += prefixLength
	}
	f.tag, f.value, f.rest = protowire.EncodeTag(number, wireType), f.rest[start:end], f.rest[end:]
	return true
}

// int64 returns the value of a varint field.
func (f *fields) int64() int64 {
	bits, _ := protowire.ConsumeVarint(readOnlyBytes(f.value))
	return int64(bits) //nolint:gosec // Protobuf sends an int64 as its two's complement.
}

func readOnlyBytes(s string) []byte {
	return unsafe.Slice(unsafe.StringData(s), len(s)) //nolint:gosec // protowire only reads, and a copy for each field would be quadratic.
}
