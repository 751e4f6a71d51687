package settings

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

const maxSecretBytes = 64 << 10

// Default returns the settings that hold when nothing is set.
func Default() Settings {
	var s Settings
	for _, key := range allKeys {
		if preset := key.field.Tag.Get("default"); preset != "" {
			if err := parse(preset, key.in(&s)); err != nil {
				panic(fmt.Sprintf("the default of %s: %v", key.name, err))
			}
		}
	}
	return s
}

// Load reads and validates the settings. flags must have been through AddFlags
// and Parse. A flag overrides a variable, which overrides the file. The error
// has a line for each mistake.
func Load(flags *pflag.FlagSet) (Settings, error) {
	layers, err := bind(flags)
	if err != nil {
		return Settings{}, err
	}
	var problems []error
	if path := layers.GetString(configFlag); path != "" {
		values, err := readFile(path)
		problems = append(problems, err, layers.MergeConfigMap(values))
	}
	s := Default()
	for _, key := range allKeys {
		if !layers.IsSet(key.name) {
			continue
		}
		if err := assign(key, layers.Get(key.name), &s); err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", key.name, err))
		}
	}
	// Validating half-read settings would only add false complaints.
	if err := errors.Join(problems...); err != nil {
		return Settings{}, err
	}
	if err := s.validate(); err != nil {
		return Settings{}, err
	}
	return s, nil
}

// bind names each variable, which leaves out those that Kubernetes injects,
// like PORTCULLIS_PORT.
func bind(flags *pflag.FlagSet) (*viper.Viper, error) {
	layers := viper.New()
	err := errors.Join(layers.BindPFlag(configFlag, flags.Lookup(configFlag)), layers.BindEnv(configFlag, variablePrefix+"CONFIG"))
	for _, key := range allKeys {
		if flags.Changed(key.flag()) {
			err = errors.Join(err, layers.BindPFlag(key.name, flags.Lookup(key.flag())))
		}
		for _, variable := range key.variables() {
			if strings.TrimSpace(os.Getenv(variable)) != "" {
				err = errors.Join(err, layers.BindEnv(key.name, variable))
			}
		}
	}
	return layers, err
}

// assign stores the value that viper has chosen. Viper's own Unmarshal would
// guess at types, and read a bare 200 as nanoseconds.
func assign(key key, chosen any, s *Settings) error {
	if items, ok := chosen.([]string); ok {
		return parseList(items, key.in(s))
	}
	text := strings.TrimSpace(fmt.Sprint(chosen))
	if !key.secretFile {
		return parse(text, key.in(s))
	}
	if text == "" {
		return nil
	}
	secret := key.in(s).(*Secret)
	if *secret != "" {
		return fmt.Errorf("%s is set too; keep one of them", strings.TrimSuffix(key.name, fileSuffix))
	}
	content, err := textfile.Read(text, maxSecretBytes)
	if err != nil {
		return err
	}
	if *secret = Secret(strings.TrimSpace(string(content))); *secret == "" {
		return fmt.Errorf("%s is empty", text)
	}
	return nil
}
