package document

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"sort"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

var yamlErrorForm = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)

func describeYAMLError(text []byte, err error) error {
	parts := yamlErrorForm.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(parts[1])
	message := "not valid YAML: " + parts[2]
	switch {
	case strings.Contains(message, "max depth"):
		return tooDeep(line)
	case strings.Contains(message, "alphabetic or numeric"), strings.Contains(message, "unknown anchor"):
		message += `; a value that starts with * needs quotes, as in "*"`
	case strings.Contains(message, "cannot start any token"):
		message += "; indent with spaces, not tabs, and quote a value that starts with @, % or `"
	case strings.Contains(message, "expected ','"), strings.Contains(message, "expected node content"):
		message += "; inside [] or {}, a value with braces or a leading colon needs quotes"
	}
	// Finding the line takes some twenty parses.
	const largestSearched = 2 << 20
	if len(text) > largestSearched {
		return &SyntaxError{line, message + " (the fault is on this line or a later one)"}
	}
	return &SyntaxError{faultyLine(text, err), message}
}

// faultyLine finds the shortest start of the text that fails as the whole
// does. The library names the line where the enclosing block opens, or none.
func faultyLine(text []byte, fault error) int {
	var ends []int
	end := 0
	for line := range bytes.Lines(text) {
		end += len(line)
		ends = append(ends, end)
	}
	return 1 + sort.Search(len(ends)-1, func(i int) bool {
		decoder := yaml.NewDecoder(bytes.NewReader(text[:ends[i]]))
		for {
			if err := decoder.Decode(new(yaml.Node)); err != nil {
				return !errors.Is(err, io.EOF) && err.Error() == fault.Error()
			}
		}
	})
}
