package settings

import (
	"errors"
	"os"
	"reflect"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"
)

// Load reads and validates the settings. flags must have been through AddFlags
// and Parse. A flag overrides a variable, which overrides the file. The error
// has a line for each mistake.
func Load(flags *pflag.FlagSet) (Settings, error) {
	layers, err := bind(flags)
	if err != nil {
		return Settings{}, err
	}
	problems := []error{checkArguments(flags)}
	if path := layers.GetString(configFlag); path != "" {
		values, err := readFile(path)
		problems = append(problems, err, layers.MergeConfigMap(values))
	}
	var settings Settings
	for _, key := range allKeys {
		origin := key.variable()
		if flags.Changed(key.flag()) {
			origin = "--" + key.flag()
		}
		problems = append(problems, assign(key, layers.Get(key.name), origin, key.in(&settings)))
	}
	// Validating half-read settings would only add false complaints.
	if err := errors.Join(problems...); err != nil {
		return Settings{}, err
	}
	if err := settings.validate(); err != nil {
		return Settings{}, err
	}
	return settings, nil
}

// LoadFile is Load for a program that has no flags of ours. An empty path means
// the file that PORTCULLIS_CONFIG names, if any.
func LoadFile(path string) (Settings, error) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	AddFlags(flags)
	if path != "" {
		if err := flags.Set(configFlag, path); err != nil {
			return Settings{}, err
		}
	}
	return Load(flags)
}

// bind gives viper the defaults, the flags and the variables. Binding
// each by name leaves out those that Kubernetes injects, like PORTCULLIS_PORT.
func bind(flags *pflag.FlagSet) (*viper.Viper, error) {
	layers := viper.New()
	layers.AllowEmptyEnv(true)
	err := errors.Join(layers.BindPFlag(configFlag, flags.Lookup(configFlag)), layers.BindEnv(configFlag, variablePrefix+"CONFIG"))
	for _, key := range allKeys {
		if text := key.field.Tag.Get("default"); text != "" {
			layers.SetDefault(key.name, text)
		}
		if flags.Changed(key.flag()) {
			err = errors.Join(err, layers.BindPFlag(key.name, flags.Lookup(key.flag())))
		}
		// An empty variable counts only for a key that tells empty from unset.
		if strings.TrimSpace(os.Getenv(key.variable())) != "" || key.field.Type.Kind() == reflect.Pointer {
			err = errors.Join(err, layers.BindEnv(key.name, key.variable()))
		}
	}
	return layers, err
}

// assign stores the value that viper has chosen for a key. Viper's Unmarshal
// would guess at types, and could not say where a bad value came from.
func assign(key key, chosen any, origin string, target reflect.Value) error {
	switch value := chosen.(type) {
	case reflect.Value: // From the file, so already checked.
		target.Set(value)
	case string:
		return decodeText(value, origin, key.name, target)
	case []string:
		return decodeText(strings.Join(value, ","), origin, key.name, target)
	case bool:
		return decodeText(strconv.FormatBool(value), origin, key.name, target)
	}
	return nil
}
