package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/client"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

const (
	defaultURL   = "http://127.0.0.1:8080"
	maxTokenFile = 64 << 10
)

// remote is how a command reaches the server.
type remote struct {
	options   client.Options
	tokenFile string
	timeout   time.Duration
}

// addRemoteFlags gives the flags to a command and those beneath it. The
// environment is read later, so that help never shows a token as a default.
func addRemoteFlags(command *cobra.Command) *remote {
	r := new(remote)
	flags := command.PersistentFlags()
	flags.StringVar(&r.options.URL, "url", "", "the server (PORTCULLIS_URL, default "+defaultURL+")")
	flags.StringVar(&r.options.Token, "token", "", "the API token, which other users of this machine can see here (PORTCULLIS_TOKEN)")
	flags.StringVar(&r.tokenFile, "token-file", "", "a file that holds the token (PORTCULLIS_TOKEN_FILE)")
	flags.StringVar(&r.options.Tenant, "as-tenant", "", "act as the administrator of this tenant alone (PORTCULLIS_AS_TENANT)")
	flags.StringVar(&r.options.TLS.CA, "ca-file", "", "the server's certificate authority, in place of the system's (PORTCULLIS_CA_FILE)")
	flags.StringVar(&r.options.TLS.Cert, "cert-file", "", "a client certificate (PORTCULLIS_CERT_FILE)")
	flags.StringVar(&r.options.TLS.Key, "key-file", "", "the client certificate's key (PORTCULLIS_KEY_FILE)")
	flags.BoolVar(&r.options.Plaintext, "mesh", false, "allow http:// off loopback, because a mesh protects it (PORTCULLIS_MESH)")
	flags.DurationVar(&r.timeout, "timeout", 10*time.Minute, "how long the server may take to answer")
	return r
}

// call sends one request and decodes its answer.
func (r *remote) call(command *cobra.Command, request client.Request, answer any) error {
	options, err := r.resolve(command)
	if err != nil {
		return err
	}
	server, err := client.New(options)
	if errors.Is(err, client.ErrPlaintext) {
		return fmt.Errorf("%w; use https://, or --mesh if a service mesh protects the connection", err)
	} else if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeoutCause(command.Context(), r.timeout, fmt.Errorf("the --timeout of %s has passed", r.timeout))
	defer cancel()
	return server.Do(ctx, request, answer)
}

// resolve takes from the environment what no flag gave.
func (r *remote) resolve(command *cobra.Command) (options client.Options, err error) {
	options = r.options
	for flag, value := range map[string]*string{
		"url": &options.URL, "ca-file": &options.TLS.CA, "cert-file": &options.TLS.Cert, "key-file": &options.TLS.Key,
		"as-tenant": &options.Tenant,
	} {
		if !command.Flags().Changed(flag) {
			*value = os.Getenv("PORTCULLIS_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_")))
		}
	}
	if options.Tenant == "" && command.Flags().Changed("as-tenant") {
		return options, errors.New("--as-tenant is empty; name a tenant or leave the flag out")
	}
	if options.URL == "" && !command.Flags().Changed("url") {
		options.URL = defaultURL
	}
	if text := os.Getenv("PORTCULLIS_MESH"); text != "" && !command.Flags().Changed("mesh") {
		if options.Plaintext, err = strconv.ParseBool(text); err != nil {
			return options, fmt.Errorf("PORTCULLIS_MESH must be true or false, not %q", text)
		}
	}
	options.Token, err = r.token(command)
	return options, err
}

func (r *remote) token(command *cobra.Command) (string, error) {
	token, file := r.options.Token, r.tokenFile
	// An empty flag is an unset shell variable, and must not fall back on another identity.
	if !command.Flags().Changed("token") && !command.Flags().Changed("token-file") {
		token, file = os.Getenv("PORTCULLIS_TOKEN"), os.Getenv("PORTCULLIS_TOKEN_FILE")
	}
	if token != "" && file != "" {
		return "", errors.New("both a token and a token file are set; give one")
	}
	if file != "" {
		text, err := textfile.Read(file, maxTokenFile)
		if err != nil {
			return "", err
		}
		token = string(text)
	}
	switch token = strings.TrimSpace(token); {
	case token != "":
		return token, nil
	case file != "":
		return "", fmt.Errorf("the token file %s is empty", file)
	}
	return "", errors.New("no token: set PORTCULLIS_TOKEN, or give --token-file")
}
