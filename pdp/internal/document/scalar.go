package document

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/timetext"
)

var (
	// A leading zero, as in the postcode 01234, leaves a value text. YAML
	// versions disagree on whether it means octal.
	decimalForm  = regexp.MustCompile(`^([+-]?)(0|[1-9]\d*(?:_\d{3})*)?(?:\.(\d*))?([eE][+-]?\d+)?$`)
	radixForm    = regexp.MustCompile(`^[+-]?0(x[0-9a-fA-F]{1,16}|o[0-7]{1,22})$`)
	infinityForm = regexp.MustCompile(`^[+-]?\.(inf|Inf|INF|nan|NaN|NAN)$`)
)

// scalarValue returns nil, a bool, a json.Number or a string.
func (n *Node) scalarValue() (any, error) {
	switch n.Kind {
	case Null:
		return nil, nil
	case Bool:
		return n.Text == "true", nil
	case Number:
		return json.Number(n.Text), nil
	case Bare:
		return bareValue(n.Text)
	}
	return n.Text, nil
}

// bareValue types unquoted YAML. The library's own typing would round large
// numbers through a float. As in YAML 1.2, the country code NO is text.
func bareValue(text string) (any, error) {
	switch text {
	case "true", "True", "TRUE":
		return true, nil
	case "false", "False", "FALSE":
		return false, nil
	}
	if text == "" || !strings.ContainsAny(text[:1], "+-.0123456789") {
		return text, nil
	}
	if text[0] != '0' && strings.Trim(text, "0123456789") == "" {
		return json.Number(text), nil
	}
	if parts := decimalForm.FindStringSubmatch(text); parts != nil && parts[2]+parts[3] != "" {
		spelling := strings.TrimPrefix(parts[1], "+") + cmp.Or(strings.ReplaceAll(parts[2], "_", ""), "0")
		if parts[3] != "" {
			spelling += "." + parts[3]
		}
		return json.Number(spelling + parts[4]), nil
	}
	if radixForm.MatchString(text) {
		number, _ := new(big.Int).SetString(text, 0)
		return json.Number(number.String()), nil
	}
	if infinityForm.MatchString(text) {
		return nil, fmt.Errorf("%s is not a number that can be compared; quote it if it is text", text)
	}
	if _, strict := timetext.RFC3339(text); !strict {
		// YAML writers put a space where RFC 3339 has its T.
		if instant, err := timetext.Instant(text, nil); err == nil {
			return instant.Format(time.RFC3339Nano), nil
		}
	}
	return text, nil
}

// boolean reads a field that can be nothing else, so yes and no are safe here.
func (n *Node) boolean() (value, ok bool) {
	switch strings.ToLower(n.Text) {
	case "true", "yes", "on":
		return true, true
	case "false", "no", "off":
		return false, true
	}
	return false, false
}
