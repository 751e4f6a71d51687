package settings

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// explainSyntax adds the likely cause to an error of the YAML parser, which
// seldom names one and sometimes gives no line.
func explainSyntax(err error, text []byte) error {
	causes := []struct {
		sign *regexp.Regexp
		hint string
	}{
		{regexp.MustCompile("^ *```"), "is a Markdown fence; remove it"},
		{regexp.MustCompile(`^\s*/[/*]`), "is a comment that neither JSON nor YAML allows; YAML uses #"},
		{regexp.MustCompile(`^ *\t`), "is indented with a tab; YAML needs spaces"},
		{regexp.MustCompile(`\x{a0}`), "holds a no-break space; use an ordinary one"},
		{regexp.MustCompile(`(^|\s)\[\s*::|,\s*::|::\s*[,\]]|\s\[[[:xdigit:]:]+\]:`), "has an IPv6 address; put it in quotes"},
		{regexp.MustCompile(`[\s\[,]\*(\.|\s|,|$)`), "has a value that starts with *; put it in quotes"},
	}
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	number := 0
	for line := range bytes.Lines(text) {
		number++
		if bytes.HasPrefix(bytes.TrimSpace(line), []byte{'#'}) {
			continue
		}
		for _, cause := range causes {
			if cause.sign.Match(line) {
				return fmt.Errorf("%s (line %d %s)", message, number, cause.hint)
			}
		}
	}
	return errors.New(message)
}
