package anomaly

import (
	"encoding/binary"
	"errors"
	"math"
)

// format is the first byte of a stored baseline and of a queued chunk.
const format = 1

var (
	errDamaged     = errors.New("it is damaged")
	errLaterFormat = errors.New("it is in the format of a later release")
)

// codec writes values or reads them, so that a format's fields are listed once.
type codec struct {
	data    []byte
	reading bool
	// source is all that is being read. Texts are slices of it, to spare allocations.
	source string
	err    error
}

func writer(size int) *codec { return &codec{data: append(make([]byte, 0, size), format)} }

func reader(data []byte) *codec {
	c := &codec{data: data, reading: true, source: string(data)}
	switch version := c.next(1); {
	case version == nil || version[0] == 0:
		c.fail(errDamaged)
	case version[0] > format:
		c.fail(errLaterFormat)
	}
	return c
}

func (c *codec) fail(err error) {
	if c.data = nil; c.err == nil {
		c.err = err
	}
}

// finish says whether all that was read was sound.
func (c *codec) finish() error {
	if len(c.data) > 0 {
		c.fail(errDamaged)
	}
	return c.err
}

// next returns nil if there are too few bytes.
func (c *codec) next(size int) (taken []byte) {
	if size <= 0 || size > len(c.data) {
		c.fail(errDamaged)
		return nil
	}
	taken, c.data = c.data[:size], c.data[size:]
	return taken
}

func (c *codec) integer(value *int64) {
	if !c.reading {
		c.data = binary.AppendVarint(c.data, *value)
		return
	}
	var size int
	*value, size = binary.Varint(c.data)
	if c.next(size); *value < 0 {
		*value = 0
		c.fail(errDamaged)
	}
}

// length passes a number that is no more than limit.
func (c *codec) length(length, limit int) int {
	value := int64(length)
	if c.integer(&value); c.reading && value > int64(limit) {
		c.fail(errDamaged)
		return 0
	}
	return int(value)
}

// measures are never negative, and keep single precision.
func (c *codec) measures(values ...*float64) {
	for _, value := range values {
		if !c.reading {
			c.data = binary.LittleEndian.AppendUint32(c.data, math.Float32bits(float32(*value)))
		} else if bits := c.next(4); bits != nil {
			*value = float64(math.Float32frombits(binary.LittleEndian.Uint32(bits)))
			if sound := *value >= 0 && *value <= math.MaxFloat32; !sound {
				c.fail(errDamaged)
			}
		}
	}
}

func (c *codec) text(value *string) {
	size := c.length(len(*value), maxName)
	if !c.reading {
		c.data = append(c.data, *value...)
	} else if start := len(c.source) - len(c.data); size > 0 && c.next(size) != nil {
		*value = c.source[start : start+size]
	}
}

func (c *codec) bytes(value []byte) {
	if c.reading {
		copy(value, c.next(len(value)))
	} else {
		c.data = append(c.data, value...)
	}
}

// sized passes a list's length, and makes room for its items.
func sized[L ~[]T, T any](c *codec, list *L, limit int) {
	if length := c.length(len(*list), limit); c.reading {
		*list = make(L, length)
	}
}
