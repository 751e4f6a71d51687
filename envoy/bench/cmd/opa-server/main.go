// Command opa-server answers ext_authz checks with OPA as a Go module. When
// it is told to stop, it writes how its token cache fared to a file.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"log"
	"net"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"google.golang.org/grpc"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/opa"
)

func main() {
	address := flag.String("listen", "127.0.0.1:9191", "gRPC `address`")
	bundleFile := flag.String("bundle", "opa.json", "`file` holding the policy and its data")
	countsFile := flag.String("cache-counts", "opa-cache.json", "`file` for the token cache's hits and misses")
	flag.Parse()

	if err := serve(*address, *bundleFile, *countsFile); err != nil {
		log.Fatal(err)
	}
}

func serve(address, bundleFile, countsFile string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()

	engine, err := loadEngine(ctx, bundleFile)
	if err != nil {
		return err
	}
	// What loading left behind should not count as OPA's memory.
	debug.FreeOSMemory()

	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return err
	}
	server := grpc.NewServer()
	authv3.RegisterAuthorizationServer(server, service{engine: engine})
	context.AfterFunc(ctx, server.Stop)
	if err := server.Serve(listener); err != nil {
		return err
	}
	counts, err := json.Marshal(engine.CacheCounts())
	if err != nil {
		return err
	}
	return os.WriteFile(countsFile, counts, 0o600)
}

func loadEngine(ctx context.Context, bundleFile string) (*opa.Engine, error) {
	text, err := os.ReadFile(bundleFile)
	if err != nil {
		return nil, err
	}
	var bundle opa.Bundle
	if err := json.Unmarshal(text, &bundle); err != nil {
		return nil, err
	}
	return opa.NewEngine(ctx, bundle)
}
