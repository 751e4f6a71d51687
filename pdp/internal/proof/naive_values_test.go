package proof

import (
	"encoding/json"
	"fmt"
	"math/big"
	"reflect"
	"regexp"
	"strings"
	"time"
)

// A value is a decoded JSON value, nil when it is missing, or one of these two.
type (
	unreadable struct{}
	headerText string
)

var (
	decimalText = regexp.MustCompile(`^[+-]?[0-9]+(\.[0-9]+)?$`)
	rfc3339Text = regexp.MustCompile(`^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$`)
)

func both[T any](as func(any) (T, bool), a, b any) (x, y T, ok bool) {
	x, okA := as(a)
	y, okB := as(b)
	return x, y, okA && okB
}

func asType[T any](v any) (T, bool) {
	typed, ok := v.(T)
	return typed, ok
}

func asText(v any) (string, bool) {
	if header, ok := v.(headerText); ok {
		return string(header), true
	}
	return asType[string](v)
}

// asNumber also reads text that spells a decimal number.
func asNumber(v any) (*big.Rat, bool) {
	switch v.(type) {
	case json.Number, int, int64, uint64, float64:
		return new(big.Rat).SetString(fmt.Sprint(v))
	}
	if text, _ := asText(v); decimalText.MatchString(text) {
		return new(big.Rat).SetString(text)
	}
	return nil, false
}

func asInstant(v any) (time.Time, bool) {
	text, _ := asText(v)
	instant, err := time.Parse(time.RFC3339Nano, text)
	return instant, err == nil && rfc3339Text.MatchString(text)
}

func mayBeJoined(v any) bool {
	header, _ := v.(headerText)
	return strings.Contains(string(header), ",")
}

// sameValue takes 7 and 7.0 for one value, but not 7 and "7".
func sameValue(a, b any) bool {
	_, textA := asText(a)
	_, textB := asText(b)
	return reflect.DeepEqual(a, b) || textA == textB && equals(a, b) == yes
}
