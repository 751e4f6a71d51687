package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

const (
	// maxNesting leaves room under the engine's limit for the levels that a model file adds around an entry.
	maxNesting = 200
	// maxNumberLength bounds a number with its exponent written out, as JSONB keeps it.
	maxNumberLength = 1000

	unstorableText = "text with NUL or invalid UTF-8 cannot be stored"
)

func isStorable(text string) bool { return utf8.ValidString(text) && !strings.Contains(text, "\x00") }

// canonical returns a deep copy of an entry in the form in which Postgres gives
// it back, so that an entry that has not changed compares equal. It refuses
// what Postgres cannot hold.
func canonical[T any](entry *T) (*T, error) {
	copied := new(T)
	return copied, copyValue(reflect.ValueOf(copied).Elem(), reflect.ValueOf(entry).Elem(), 0)
}

func copyValue(to, from reflect.Value, depth int) error {
	if depth > maxNesting {
		return invalid("", "the value is nested deeper than the limit of %d levels", maxNesting)
	}
	switch from.Type() {
	case reflect.TypeFor[*bool]():
		// The only optional flag is active, which is true when left out.
		if !from.IsNil() && !from.Elem().Bool() {
			to.Set(reflect.ValueOf(new(false)))
		}
		return nil
	case reflect.TypeFor[time.Time]():
		instant := from.Interface().(time.Time).UTC().Truncate(time.Microsecond)
		if instant.Year() < 1 || instant.Year() > 9999 {
			return invalid("", "in UTC, the time is outside the years 1 to 9999")
		}
		to.Set(reflect.ValueOf(instant))
		return nil
	case reflect.TypeFor[json.Number]():
		number, err := writeOut(from.String())
		to.SetString(number)
		return err
	}
	if from.Kind() == reflect.String && !isStorable(from.String()) {
		return invalid("", unstorableText)
	}
	if from.IsZero() {
		return nil
	}
	return copyContainer(to, from, depth)
}

func copyContainer(to, from reflect.Value, depth int) error {
	switch from.Kind() {
	case reflect.Pointer:
		to.Set(reflect.New(from.Type().Elem()))
		return copyValue(to.Elem(), from.Elem(), depth)
	case reflect.Interface:
		inner := reflect.New(from.Elem().Type()).Elem()
		err := copyValue(inner, from.Elem(), depth)
		to.Set(inner)
		return err
	case reflect.Struct:
		for i := range from.NumField() {
			if err := copyValue(to.Field(i), from.Field(i), depth+1); err != nil {
				key, _, _ := strings.Cut(from.Type().Field(i).Tag.Get("json"), ",")
				return under(key, err)
			}
		}
	case reflect.Slice:
		to.Set(reflect.MakeSlice(from.Type(), from.Len(), from.Len()))
		for i := range from.Len() {
			if err := copyValue(to.Index(i), from.Index(i), depth+1); err != nil {
				return under(fmt.Sprintf("[%d]", i), err)
			}
		}
	case reflect.Map:
		to.Set(reflect.MakeMapWithSize(from.Type(), from.Len()))
		for key, member := range from.Seq2() {
			if !isStorable(key.String()) {
				return invalid("", "a key: "+unstorableText)
			}
			copied := reflect.New(member.Type()).Elem()
			if err := copyValue(copied, member, depth+1); err != nil {
				return under(fmt.Sprintf("%.40s", key.String()), err)
			}
			to.SetMapIndex(key, copied)
		}
	default:
		to.Set(from)
	}
	return nil
}

// writeOut spells a JSON number without an exponent or a negative zero, and keeps its value exactly.
func writeOut(number string) (string, error) {
	mantissa, exponent, hasExponent := strings.Cut(strings.ToLower(number), "e")
	mantissa, negative := strings.CutPrefix(mantissa, "-")
	tooLong := func() error {
		return invalid("", "written out, the number %.40s is longer than the limit of %d digits", number, maxNumberLength)
	}
	if hasExponent {
		shift, err := strconv.Atoi(exponent)
		if err != nil || shift > maxNumberLength || shift < -maxNumberLength {
			return "", tooLong()
		}
		whole, fraction, _ := strings.Cut(mantissa, ".")
		digits := strings.Repeat("0", max(-shift, 0)) + whole + fraction + strings.Repeat("0", max(shift-len(fraction), 0))
		point := len(whole) + max(shift, 0)
		mantissa = strings.TrimLeft(digits[:point-1], "0") + digits[point-1:point]
		if point < len(digits) {
			mantissa += "." + digits[point:]
		}
	}
	if len(mantissa) > maxNumberLength {
		return "", tooLong()
	}
	if negative && strings.Trim(mantissa, "0.") != "" {
		return "-" + mantissa, nil
	}
	return mantissa, nil
}

// encode gives compact JSON with sorted map keys.
func encode(value any) ([]byte, error) {
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	return bytes.TrimSuffix(buffer.Bytes(), []byte("\n")), nil
}

// encodeOptional gives nil for what would be null.
func encodeOptional(value any) ([]byte, error) {
	if raw, ok := value.(json.RawMessage); ok {
		return raw, nil
	}
	encoded, err := encode(value)
	if string(encoded) == "null" {
		return nil, nil
	}
	return encoded, err
}

// decode reads JSON that came from the database, keeping numbers exact.
func decode(data []byte, target any) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	return decoder.Decode(target)
}
