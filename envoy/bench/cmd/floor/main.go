// Command floor is a stock grpc-go ext_authz server that permits without
// looking. It is a binary of its own so that nothing else adds to its heap.
package main

import (
	"context"
	"flag"
	"log"
	"net"

	authv3 "github.com/envoyproxy/go-control-plane/envoy/service/auth/v3"
	"google.golang.org/genproto/googleapis/rpc/code"
	"google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/grpc"
)

type permitAll struct {
	authv3.UnimplementedAuthorizationServer
}

func (permitAll) Check(context.Context, *authv3.CheckRequest) (*authv3.CheckResponse, error) {
	return &authv3.CheckResponse{Status: &status.Status{Code: int32(code.Code_OK)}}, nil
}

func main() {
	address := flag.String("listen", "127.0.0.1:9191", "gRPC `address`")
	flag.Parse()

	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", *address)
	if err != nil {
		log.Fatal(err)
	}
	server := grpc.NewServer()
	authv3.RegisterAuthorizationServer(server, permitAll{})
	log.Fatal(server.Serve(listener))
}
