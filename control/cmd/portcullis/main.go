// Command portcullis is the control server, its client, and a checker of model files.
package main

import (
	"os"

	"github.com/portcullis-authz/portcullis/control/internal/cli"
)

func main() {
	os.Exit(cli.Run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
