package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/store/modelfile"
	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/discovery"
)

type discoverer struct {
	options        discovery.Options
	model          string
	asJSON, strict bool
}

func discoverCommand() *cobra.Command {
	var d discoverer
	command := &cobra.Command{
		Use:   "discover OPENAPI",
		Short: "Print a model file with a permission for each operation of an OpenAPI document",
		Example: `  portcullis discover openapi.yaml --service billing > permissions.yaml
  portcullis export | portcullis discover openapi.yaml --service billing --model -`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, paths []string) error { return d.run(command, paths[0]) },
	}
	flags := command.Flags()
	flags.StringVar(&d.options.Service, "service", "", "confine each permission to this service")
	flags.StringArrayVar(&d.options.BasePaths, "base-path", nil, "the base path, in place of the document's; / for none; may be repeated")
	flags.StringVar(&d.model, "model", "", "a model file or an export, whose permissions are left out and whose names are not taken")
	flags.BoolVar(&d.asJSON, "json", false, "write JSON instead of YAML")
	flags.BoolVar(&d.strict, "strict", false, "fail on warnings, and print no model")
	return command
}

func (d *discoverer) run(command *cobra.Command, path string) (err error) {
	// With an unset shell variable, the permissions would be for every service.
	for _, name := range []string{"service", "model"} {
		if flag := command.Flag(name); flag.Changed && flag.Value.String() == "" {
			return fmt.Errorf("--%s is empty; give a value or leave it out", name)
		}
	}
	if path == "-" && d.model == "-" {
		return errors.New("the document and --model cannot both be standard input")
	}
	var document []byte
	if d.options.File, document, err = readOpenAPI(command, path); err != nil {
		return err
	}
	if d.model != "" {
		name, file, err := readModelFile(command, d.model)
		if err != nil {
			return err
		}
		present, err := loadOffline(name, file)
		if err != nil {
			return err
		}
		d.options.Present = present.own
	}
	report, err := discovery.FromOpenAPI(document, d.options)
	if err != nil {
		return err
	}
	return d.print(command, report)
}

func (d *discoverer) print(command *cobra.Command, report *discovery.Report) error {
	printProblems(command, d.options.File, "warning: ", report.Warnings)
	if d.strict && len(report.Warnings) > 0 {
		return fmt.Errorf("%s: %s, which --strict refuses", d.options.File, count(len(report.Warnings), "warning"))
	}
	var permissions []pdp.Permission
	for _, item := range report.Items {
		if item.Status == discovery.StatusNew {
			permissions = append(permissions, item.Permission)
		}
	}
	if err := printDiscovered(command.OutOrStdout(), permissions, d.asJSON); err != nil {
		return err
	}
	// A quiet run means that nothing was left out.
	if present := len(report.Items) - len(permissions); present > 0 || report.Skipped > 0 {
		printLine(command.ErrOrStderr(), "%s: %s printed, %d already in the model, %d skipped.",
			d.options.File, count(len(permissions), "permission"), present, report.Skipped)
	}
	return nil
}

// readOpenAPI reads one byte past the limit, for discovery to refuse.
func readOpenAPI(command *cobra.Command, path string) (name string, content []byte, err error) {
	name, source := "<stdin>", command.InOrStdin()
	if webAddress.MatchString(path) {
		return "", nil, errors.New("discover fetches nothing; download the document, and give its file or - for standard input")
	}
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return "", nil, err
		}
		defer file.Close()
		name, source = path, file
	}
	content, err = io.ReadAll(io.LimitReader(source, discovery.MaxDocumentSize+1))
	return name, content, err
}

var webAddress = regexp.MustCompile(`(?i)^https?://`)

// printDiscovered writes a model file that bears discovery's mark.
func printDiscovered(out io.Writer, permissions []pdp.Permission, asJSON bool) error {
	format, escape := modelfile.YAML, escapeForYAML
	if asJSON {
		format, escape = modelfile.JSON, escapeForJSON
	}
	var text bytes.Buffer
	file, head := modelfile.NewWriter(&text, format), map[string]any{"version": 1, discovery.Mark: true}
	if len(permissions) == 0 {
		head["permissions"] = []pdp.Permission{}
	}
	file.Head(head)
	for _, permission := range permissions {
		_ = file.Entry("permissions", permission) // Close reports it.
	}
	if err := file.Close(); err != nil {
		return err
	}
	return printDocument(out, text.Bytes(), escape)
}
