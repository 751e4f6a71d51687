package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

// decode reads UTF-8, UTF-16 or, failing those, Windows-1252.
func decode(data []byte) (text string, guessed bool, err error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", false, errors.New("this is a workbook or an archive; save the sheet as CSV")
	}
	decoded, err := textfile.Decode(data)
	if err != nil {
		if nul := bytes.IndexByte(data, 0); nul > 1 && utf8.Valid(data) {
			return "", false, fmt.Errorf("line %d holds a NUL character; remove it", 1+bytes.Count(data[:nul], []byte("\n")))
		}
		if !isWestern(data) {
			return "", false, err
		}
		if decoded, err = charmap.Windows1252.NewDecoder().Bytes(data); err != nil {
			return "", false, err
		}
		guessed = true
	}
	return string(bytes.TrimSuffix(decoded, []byte("\x1a"))), guessed, nil // DOS ends a file so.
}

// isWestern tells Windows-1252 from damaged UTF-8, which has some whole sequences,
// and from the code pages of other scripts, which spell whole words outside ASCII.
func isWestern(data []byte) bool {
	const longestRun = 3
	run := 0
	for i, b := range data {
		if b == 0 {
			return false
		}
		if b < utf8.RuneSelf {
			run = 0
			continue
		}
		_, size := utf8.DecodeRune(data[i:])
		if run++; run > longestRun || size > 1 || charmap.Windows1252.DecodeByte(b) == utf8.RuneError {
			return false
		}
	}
	return true
}
