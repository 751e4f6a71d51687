package settings

import (
	"cmp"
	"fmt"
	"reflect"
	"strconv"

	"github.com/spf13/pflag"
)

const configFlag = "config"

// AddFlags adds --config and a flag for each key.
func AddFlags(flags *pflag.FlagSet) {
	flags.String(configFlag, "", "the settings file, in YAML or JSON")
	for _, key := range allKeys {
		usage := cmp.Or(key.field.Tag.Get("usage"), "sets "+key.name)
		switch {
		case key.field.Type.Kind() == reflect.Bool:
			flags.VarPF(new(switchFlag), key.flag(), "", usage).NoOptDefVal = "true"
		case isListOfValues(key.field.Type):
			flags.StringArray(key.flag(), nil, usage+" (comma-separated)")
		default:
			flags.String(key.flag(), key.field.Tag.Get("default"), usage)
		}
	}
}

// switchFlag is a boolean flag that takes the same words as the file.
type switchFlag bool

func (f *switchFlag) Set(text string) error {
	on, err := parseSwitch(text)
	*f = switchFlag(on)
	return err
}

func (f *switchFlag) String() string   { return strconv.FormatBool(bool(*f)) }
func (f *switchFlag) Type() string     { return "bool" }
func (f *switchFlag) IsBoolFlag() bool { return true }

// checkArguments catches "--dry-run false", which would turn dry-run on.
func checkArguments(flags *pflag.FlagSet) error {
	for _, argument := range flags.Args() {
		if _, err := parseSwitch(argument); err == nil {
			return fmt.Errorf("the argument %q belongs to no flag; join it to its flag, as in --dry-run=%s", argument, argument)
		}
	}
	return nil
}
