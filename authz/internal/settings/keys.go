package settings

import (
	"reflect"
	"slices"
	"strings"
)

const variablePrefix = "PORTCULLIS_"

// key is a setting that a source gives or overrides as a whole: a single value
// or a list.
type key struct {
	name  string // With its sections, as in listen.grpc.
	field reflect.StructField
	index []int // The way to field from Settings.
}

var allKeys = keysOf(reflect.TypeFor[Settings](), "", nil)

func keysOf(section reflect.Type, path string, index []int) []key {
	var keys []key
	for field := range section.Fields() {
		name, index := join(path, nameOf(field)), slices.Concat(index, field.Index)
		if isSection(field.Type) {
			keys = append(keys, keysOf(field.Type, name, index)...)
		} else {
			keys = append(keys, key{name: name, field: field, index: index})
		}
	}
	return keys
}

func (k key) flag() string { return strings.NewReplacer(".", "-", "_", "-").Replace(k.name) }

func (k key) variable() string {
	return variablePrefix + strings.ToUpper(strings.ReplaceAll(k.name, ".", "_"))
}

func (k key) in(s *Settings) reflect.Value { return reflect.ValueOf(s).Elem().FieldByIndex(k.index) }

func nameOf(field reflect.StructField) string { return field.Tag.Get("mapstructure") }

// isSection tells a struct of keys from one such as netip.Prefix.
func isSection(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.NumField() > 0 && nameOf(t.Field(0)) != ""
}

func isListOfValues(t reflect.Type) bool { return t.Kind() == reflect.Slice && !isSection(t.Elem()) }

func fieldNamed(section reflect.Type, name string) (reflect.StructField, bool) {
	for field := range section.Fields() {
		if nameOf(field) == name {
			return field, true
		}
	}
	return reflect.StructField{}, false
}

func join(path, name string) string {
	if path == "" {
		return name
	}
	return path + "." + name
}

func lastName(path string) string { return path[strings.LastIndexByte(path, '.')+1:] }
