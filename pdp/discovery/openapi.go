package discovery

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

// MaxDocumentSize is the size in bytes of the largest OpenAPI document.
const MaxDocumentSize = 32 << 20

const (
	// maxRoutes counts each operation once for each of its base paths.
	maxRoutes   = 50_000
	maxWarnings = 1000
)

// Options say how to read an OpenAPI document.
type Options struct {
	// File names the document in errors and warnings.
	File    string
	Service string
	// BasePaths, if there are any, stand in place of all the document's. "/" is no base path.
	BasePaths []string
	// Present is a valid model to compare with, or nil. No new permission takes one of its names.
	Present *pdp.Model
}

// Report is what an OpenAPI document yields.
type Report struct {
	Operations int           `json:"operations" doc:"How many operations have a permission"`
	Skipped    int           `json:"skipped" doc:"How many operations, paths and references were left out, each with a warning"`
	Items      []Finding     `json:"items"`
	Warnings   []pdp.Problem `json:"warnings"`
}

// The statuses of a Finding.
const (
	StatusNew     = "new"
	StatusPresent = "present"
)

// Finding is the permission for one operation beneath one base path.
type Finding struct {
	Permission pdp.Permission `json:"permission"`
	Status     string         `json:"status" enum:"new,present"`
	PresentAs  string         `json:"presentAs,omitempty" doc:"The stored permission with this service, action and pattern"`
}

// FromOpenAPI reads OpenAPI 2.0, 3.0 or 3.1, in JSON or YAML. Its error is a *pdp.InvalidError.
//
// It uses the model file's reader, which has lines, limits and no way to fetch.
// Only paths and servers matter here, and kin-openapi's loader refuses a whole
// document for one response in another file unless it may read that file.
func FromOpenAPI(data []byte, options Options) (*Report, error) {
	r := &reader{
		options: options, warned: map[pdp.Problem]bool{},
		objects: map[*document.Node]object{}, servers: map[*document.Node][]string{}, targets: map[*document.Node]*document.Node{},
	}
	if err := r.read(data); err != nil {
		problem := pdp.Problem{File: options.File, Message: err.Error()}
		if syntax, ok := errors.AsType[*document.SyntaxError](err); ok {
			problem.Line, problem.Message = syntax.Line, syntax.Message
		}
		return nil, &pdp.InvalidError{Problems: []pdp.Problem{problem}}
	}
	items := r.findings()
	r.warnOfOverlaps()
	if r.unlisted > 0 {
		r.warnings = append(r.warnings, pdp.Problem{File: options.File, Message: fmt.Sprintf("%d more warnings are not listed", r.unlisted)})
	}
	return &Report{r.operations, r.skipped, items, append([]pdp.Problem{}, r.warnings...)}, nil
}

type reader struct {
	options Options
	root    *document.Node
	swagger bool
	// These spare a node that many references share from being read again.
	objects map[*document.Node]object
	servers map[*document.Node][]string
	targets map[*document.Node]*document.Node

	candidates          []*candidate
	operations, skipped int
	// tried counts towards maxRoutes.
	tried    int
	warnings []pdp.Problem
	warned   map[pdp.Problem]bool
	unlisted int
}

func (r *reader) read(data []byte) error {
	if err := r.checkOptions(); err != nil {
		return err
	}
	if len(data) > MaxDocumentSize {
		return fmt.Errorf("the document is larger than the limit of %d MiB", MaxDocumentSize>>20)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return err
	}
	if r.root, err = document.Parse(text); err != nil {
		return err
	}
	top, err := r.object(r.root, "an OpenAPI document")
	if err != nil {
		return err
	}
	if err := r.readVersion(top); err != nil {
		return err
	}
	bases, err := r.documentBases(top)
	if err != nil {
		return err
	}
	if extra := top["x-ms-paths"]; extra != nil && len(extra.Items) > 0 {
		r.skip(extra, "x-ms-paths: its operations differ by query, which a permission does not read")
	}
	if err := r.readPaths(top["paths"], bases); err != nil {
		return err
	}
	if r.operations == 0 && r.skipped == 0 {
		r.warn(r.root, "the document has no operations under paths")
	}
	return nil
}

func (r *reader) checkOptions() error {
	if service := r.options.Service; service != "" && !isService(service) {
		return fmt.Errorf("the service %.80q is not a name: it takes up to %d printable characters, with no * and no space at either end", service, maxName)
	}
	if len(r.options.BasePaths) > maxBases {
		return fmt.Errorf("there are more than the limit of %d base paths", maxBases)
	}
	for _, base := range r.options.BasePaths {
		if !strings.HasPrefix(base, "/") {
			return fmt.Errorf(`the base path %.80q must start with a slash; "/" is no base path`, base)
		}
		if _, err := translate(base); err != nil {
			return fmt.Errorf("the base path %.80q cannot be used: %w", base, err)
		}
	}
	return nil
}

var (
	swaggerVersion = regexp.MustCompile(`^2(\.0)*$`)
	openAPIVersion = regexp.MustCompile(`^3(\.[01](\.\d+(-\w+)?)?)?$`)
)

func (r *reader) readVersion(top object) error {
	version, known := top["openapi"], openAPIVersion
	switch swagger := top["swagger"]; {
	case version == nil && swagger == nil:
		return errors.New("this is not an OpenAPI document: it has neither the key openapi nor swagger")
	case version != nil && swagger != nil:
		return fault(swagger, "the document has both openapi and swagger, which read base paths differently; keep one")
	case swagger != nil:
		version, known, r.swagger = swagger, swaggerVersion, true
	}
	if !known.MatchString(strings.TrimSpace(version.Text)) {
		return fault(version, "version %.40q is not supported; this release reads swagger 2.0, and openapi 3.0 and 3.1", version.Text)
	}
	return nil
}

func fault(at *document.Node, format string, args ...any) error {
	return &document.SyntaxError{Line: int(at.Line), Message: fmt.Sprintf(format, args...)}
}

func (r *reader) warn(at *document.Node, format string, args ...any) {
	warning := pdp.Problem{File: r.options.File, Line: int(at.Line), Message: fmt.Sprintf(format, args...)}
	switch {
	case r.warned[warning]:
	case len(r.warnings) == maxWarnings:
		r.unlisted++
	default:
		r.warned[warning], r.warnings = true, append(r.warnings, warning)
	}
}

func (r *reader) skip(at *document.Node, format string, args ...any) {
	r.skipped++
	r.warn(at, "skipped "+format, args...)
}
