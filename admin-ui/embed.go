// Package adminui holds the built admin UI, for the control server to serve.
package adminui

import (
	"embed"
	"io/fs"
)

//go:embed built
var built embed.FS

// Files returns the UI's files. There are none if the program was compiled before `make ui` ran.
func Files() (fs.FS, error) { return fs.Sub(built, "built/site") }
