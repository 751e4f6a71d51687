package textfile_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

const (
	sample = "name: Zoë 😀 \uFFFD\r\nrole: 管理者\n"
	mark   = "\uFEFF"
)

func wide(order binary.AppendByteOrder, text string) []byte {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func markedEncodings(text string) map[string][]byte {
	return map[string][]byte{
		"marked UTF-8":    []byte(mark + text),
		"marked UTF-16LE": wide(binary.LittleEndian, mark+text),
		"marked UTF-16BE": wide(binary.BigEndian, mark+text),
	}
}

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	for _, text := range []string{"", "a", sample, strings.Repeat(sample, 1000)} {
		encodings := markedEncodings(text)
		encodings["UTF-8"] = []byte(text)
		encodings["UTF-16LE"], encodings["UTF-16BE"] = wide(binary.LittleEndian, text), wide(binary.BigEndian, text)
		for name, data := range encodings {
			decoded, err := textfile.Decode(data)
			require.NoError(t, err, name)
			require.Equal(t, text, string(decoded), name)

			streamed, err := io.ReadAll(iotest.OneByteReader(textfile.NewReader(iotest.OneByteReader(bytes.NewReader(data)))))
			require.NoError(t, err, name)
			require.Equal(t, text, string(streamed), name)
		}
	}
}

func TestDamageIsRefusedWithItsLine(t *testing.T) {
	start := string(wide(binary.LittleEndian, mark+"a\n"))
	for name, test := range map[string]struct{ data, want string }{
		"Latin-1":             {"a\nb\ncaf\xe9\nd\n", "line 3 "},
		"NUL":                 {"ab\n\x00", "line 2 "},
		"cut UTF-8":           {"a\n\xf0\x9f", "line 2 "},
		"UTF-32":              {"\xff\xfe\x00\x00a\x00\x00\x00", "line 1 "},
		"half a unit":         {start + "b", "line 2 "},
		"half a pair":         {start + "\x3d\xd8", "line 2 "},
		"lone high surrogate": {start + "\x3d\xd8b\x00", "line 2 "},
		"lone low surrogate":  {start + "\x00\xdeb\x00", "line 2 "},
	} {
		_, err := textfile.Decode([]byte(test.data))
		require.ErrorContains(t, err, test.want+"is not UTF-8 or UTF-16", name)
	}
}

func TestReaderPassesOnAnError(t *testing.T) {
	broken := errors.New("broken")
	for name, data := range markedEncodings(sample) {
		text, err := io.ReadAll(textfile.NewReader(io.MultiReader(bytes.NewReader(data), iotest.ErrReader(broken))))
		require.ErrorIs(t, err, broken, name)
		require.Equal(t, sample, string(text), name)
	}
}

type forbiddenReader struct{ t *testing.T }

func (r forbiddenReader) Read([]byte) (int, error) {
	r.t.Error("waited for input that had not arrived")
	return 0, io.EOF
}

func TestReaderDeliversWhatHasArrived(t *testing.T) {
	for name, data := range markedEncodings(sample) {
		reader := textfile.NewReader(io.MultiReader(bytes.NewReader(data), forbiddenReader{t}))
		buffer := make([]byte, 1024)
		length, err := io.ReadAtLeast(reader, buffer, len(sample))
		require.NoError(t, err, name)
		require.Equal(t, sample, string(buffer[:length]), name)
	}
}

func TestRead(t *testing.T) {
	const limit = 1 << 20
	path := filepath.Join(t.TempDir(), "model.yaml")
	_, err := textfile.Read(path, limit)
	require.ErrorIs(t, err, os.ErrNotExist)
	_, err = textfile.Read(filepath.Dir(path), limit)
	require.ErrorContains(t, err, filepath.Dir(path))

	read := func(content string) (string, error) {
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		text, err := textfile.Read(path, limit)
		return string(text), err
	}
	text, err := read(mark + sample)
	require.NoError(t, err)
	require.Equal(t, sample, text)
	text, err = read(strings.Repeat("a", limit))
	require.NoError(t, err)
	require.Len(t, text, limit)
	_, err = read(strings.Repeat("a", limit+1))
	require.EqualError(t, err, path+": the file is larger than the limit of 1 MiB")
	_, err = read("caf\xe9")
	require.ErrorContains(t, err, path+": line 1 ")
}

func TestReadStopsAnEndlessStream(t *testing.T) {
	_, err := textfile.Read("/dev/zero", 1<<20)
	require.ErrorContains(t, err, "larger than the limit")
}

func FuzzDecode(f *testing.F) {
	for _, data := range markedEncodings(sample) {
		f.Add(data)
	}
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, data []byte) {
		streamed, err := io.ReadAll(textfile.NewReader(bytes.NewReader(data)))
		require.NoError(t, err)
		text, err := textfile.Decode(data)
		require.Equal(t, utf8.Valid(streamed) && !bytes.Contains(streamed, []byte{0}), err == nil)
		if err != nil {
			return
		}
		require.Equal(t, string(streamed), string(text))
		for name, encoded := range markedEncodings(string(text)) {
			again, err := textfile.Decode(encoded)
			require.NoError(t, err, name)
			require.Equal(t, string(text), string(again), name)
		}
	})
}
