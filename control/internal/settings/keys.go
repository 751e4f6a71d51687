package settings

import (
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

const (
	variablePrefix = "PORTCULLIS_"
	fileSuffix     = "_file"
	configFlag     = "config"
)

// key is one setting.
type key struct {
	name  string // With its sections, as in listen.grpc.
	field reflect.StructField
	index []int // The way to field from Settings.
	// secretFile marks the twin of a Secret, whose value is a path.
	secretFile bool
}

var allKeys = keysOf(reflect.TypeFor[Settings](), "", nil)

func keysOf(section reflect.Type, prefix string, index []int) []key {
	var keys []key
	for field := range section.Fields() {
		k := key{name: prefix + field.Tag.Get("key"), field: field, index: slices.Concat(index, field.Index)}
		switch {
		case field.Type.Kind() == reflect.Struct:
			keys = append(keys, keysOf(field.Type, k.name+".", k.index)...)
		case k.isSecret():
			keys = append(keys, k, key{name: k.name + fileSuffix, field: field, index: k.index, secretFile: true})
		default:
			keys = append(keys, k)
		}
	}
	return keys
}

func (k key) isSecret() bool { return k.field.Type == reflect.TypeFor[Secret]() && !k.secretFile }
func (k key) isList() bool   { return k.field.Type.Kind() == reflect.Slice }
func (k key) isPath() bool   { return strings.HasSuffix(k.name, fileSuffix) }

func (k key) flag() string { return strings.NewReplacer(".", "-", "_", "-").Replace(k.name) }

// variables lists the key's environment variables, the strongest first.
func (k key) variables() []string {
	names := []string{variablePrefix + strings.ToUpper(strings.ReplaceAll(k.name, ".", "_"))}
	if alias := k.field.Tag.Get("alias"); alias != "" {
		if k.secretFile {
			alias += strings.ToUpper(fileSuffix)
		}
		names = append(names, alias)
	}
	return names
}

func (k key) in(s *Settings) any {
	return reflect.ValueOf(s).Elem().FieldByIndex(k.index).Addr().Interface()
}

// AddFlags adds --config and a flag for each key. A secret has only the flag
// for its file, because any user of the machine can read a command line.
func AddFlags(flags *pflag.FlagSet) {
	flags.String(configFlag, "", "the settings file, in YAML or JSON")
	for _, key := range allKeys {
		usage, preset := key.field.Tag.Get("usage"), key.field.Tag.Get("default")
		switch {
		case key.isSecret():
		case key.secretFile:
			flags.String(key.flag(), "", "a file that holds "+usage)
		case key.isList():
			flags.StringSlice(key.flag(), splitList(preset), usage)
		case key.field.Type.Kind() == reflect.Bool:
			flags.Bool(key.flag(), preset == "true", usage)
		default:
			flags.String(key.flag(), preset, usage)
		}
	}
}
