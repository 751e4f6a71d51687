package settings

import "errors"

// AuthZEN says who may ask for evaluations on listen.http.
type AuthZEN struct {
	Enabled   bool   `mapstructure:"enabled" default:"true" usage:"answer AuthZEN evaluations on listen.http (default true)"`
	Token     string `mapstructure:"token" usage:"the bearer token of AuthZEN callers, which is required off loopback; prefer authzen.token_file to a flag"`
	TokenFile string `mapstructure:"token_file" usage:"a file that holds that token"`
}

func (a AuthZEN) validate() error {
	if a.Token != "" && a.TokenFile != "" {
		return errors.New("authzen.token and authzen.token_file are both set: keep one")
	}
	return nil
}
