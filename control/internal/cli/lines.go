package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

const maxLine = 8 << 20

var errLongLine = fmt.Errorf("the line is longer than the limit of %d MiB", maxLine>>20)

// readLine returns the next line without the space around it. It skips a line
// past the limit without holding it, and returns errLongLine.
func readLine(input *bufio.Reader) ([]byte, error) {
	var line []byte
	for length := 0; ; {
		piece, err := input.ReadSlice('\n')
		if length += len(piece); length <= maxLine {
			line = append(line, piece...)
		}
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			continue
		case err != nil && (length == 0 || !errors.Is(err, io.EOF)):
			return nil, err
		case length > maxLine:
			return nil, errLongLine
		}
		// Files joined end to end leave a byte-order mark in the middle.
		return bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff"))), nil
	}
}
