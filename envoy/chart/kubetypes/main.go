// Command kubetypes checks what the chart renders against the API types of Kubernetes, Istio, the
// Gateway API, Envoy Gateway and the Prometheus operator. The chart's tests run it. It is a program
// in a module of its own to keep those libraries out of the product's go.mod, and away from the race
// detector, under which they take minutes to compile.
//
// It reads standard input, and fails with a message if that would be refused:
//
//	kubetypes objects    a YAML stream of objects; it prints them as a JSON list
//	kubetypes mesh       Istio's MeshConfig, in JSON
//	kubetypes inject     {"template", "pod"} in JSON; it prints the pod after injection
package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	meshv1alpha1 "istio.io/api/mesh/v1alpha1"
)

var errUsage = errors.New("usage: kubetypes objects|mesh|inject")

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(arguments []string) error {
	if len(arguments) != 1 {
		return errUsage
	}
	input, err := io.ReadAll(os.Stdin)
	if err != nil {
		return err
	}
	switch arguments[0] {
	case "objects":
		return checkObjects(input, os.Stdout)
	case "mesh":
		return decodeIstio(input, &meshv1alpha1.MeshConfig{})
	case "inject":
		return inject(input, os.Stdout)
	}
	return errUsage
}
